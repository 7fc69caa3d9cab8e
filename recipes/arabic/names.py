"""Corpora of named entities, as partial labels: they show where a PROPN is, and where none is."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from recipes.arabic.analyser import WORD, Analyser
from recipes.arabic.camel import Form
from recipes.arabic.clitics import ME, MY, PRONOUNS
from recipes.arabic.forms import bound_spelling
from recipes.arabic.labelling import LIKELY, as_name, from_readings, label
from recipes.arabic.padt import OPEN_CLASSES
from recipes.corpus import Labelled, sentence, sentence_rows
from taggers.document import Sentence, Word
from taggers.text.letters import without_diacritics

#: A word, and its entity's class or "O".
Entities = list[tuple[str, str]]

_PEOPLE = {
    *("PER", "Artist", "Athlete", "Businessperson", "Engineer", "Lawyer", "Other_PER"),
    *("Police", "Politician", "Religious_PER", "Scientist"),
}
_PLACES = {
    *("LOC", "Continent", "County-or-District", "Nation", "Population-Center"),
    "State-or-Province",
}
_PRONOUNS = {pronoun.letters for pronoun in (MY, ME, *PRONOUNS)}
_NOT_NAMES = "ADJ|ADP|CCONJ|NOUN|PRON|VERB"


def read(folder: Path) -> Iterator[Entities]:
    for path in sorted(folder.glob("*.tsv")):
        for rows in sentence_rows(path):
            words = [
                (row[0], row[1].removeprefix("B-").removeprefix("I-"))
                for row in rows
                if row[0].strip() and len(row) == 2
            ]
            if words:
                yield rejoined(words) if path.name.startswith("newsfane") else words


def rejoined(words: Entities) -> Entities:
    """With the clitics that the corpus split off put back on."""
    joined: Entities = []
    is_proclitic = False
    for text, entity in words:
        follows_word = bool(joined) and WORD.fullmatch(joined[-1][0]) and WORD.fullmatch(text)
        if follows_word and is_proclitic:
            before = joined.pop()[0]
            joined.append(
                (before + (text[1:] if (before[-1], text[:2]) == ("ل", "ال") else text), entity)
            )
        elif follows_word and text in _PRONOUNS:
            host, host_entity = joined.pop()
            host = (
                host[:-1] + "ي" if host in ("على", "الى", "لدى") else bound_spelling(host) or host
            )
            joined.append((host + text, host_entity))
        else:
            joined.append((text, entity))
        is_proclitic = text in ("و", "ف", "ب", "ل", "ك", "س")
    return joined


def usual_names(corpus: list[Entities], analyser: Analyser) -> Iterator[Form]:
    """The words that are nearly always a person or a place, and that no listed word explains."""
    uses = Counter(text for words in corpus for text, _ in words)
    named = Counter(
        text for words in corpus for text, entity in words if entity in _PEOPLE | _PLACES
    )
    for text, count in named.items():
        if count > 0.7 * uses[text] and WORD.fullmatch(text) and len(text) > 2:
            may_be_cut = (
                text[0] == "و"
                or text.startswith(("لل", "بال"))
                or (text[0] in "بلفك" and text[1:] in uses)
            )
            is_plain = any(not r.before and not r.after for r in analyser.readings(text))
            if not may_be_cut and not is_plain:
                yield Form(text, text, "PROPN")


def labelled(words: Entities, analyser: Analyser) -> Sentence:
    entities = ["O", *(entity for _, entity in words), "O"]
    return sentence(
        _token(text, entity, entity not in (entities[at], entities[at + 2]), analyser)
        for at, (text, entity) in enumerate(words)
    )


def _token(text: str, entity: str, is_alone: bool, analyser: Analyser) -> Labelled:
    letters = without_diacritics(text)
    if not WORD.fullmatch(letters):
        return label(text, analyser)
    readings = analyser.weighed(letters, LIKELY)
    if entity == "O":
        if not readings:
            return text, [Word(text, f"{_NOT_NAMES}|PROPN")], True
        # The corpora miss some names, and leave out months and God.
        common = [reading for reading in readings if reading.form.tag != "PROPN"]
        return from_readings(text, readings if readings[0].form.tag == "PROPN" else common)
    is_group = (
        bool(readings) and readings[0].form.tag != "PROPN" and "Plur" in readings[0].form.feats
    )
    if entity in _PEOPLE and not (is_group and is_alone):
        return as_name(text, analyser, is_sure=True)
    if not readings or (is_alone and entity in _PLACES):
        return as_name(text, analyser, is_sure=not readings)
    # Longer names are mostly made of common words, which stay what they are.
    is_function_word = readings[0].form.tag not in OPEN_CLASSES
    is_odd = readings[0].fit < 0.1 or bool(readings[0].after)
    if is_odd and not is_function_word:
        return text, [Word(text, f"{_NOT_NAMES}|PROPN")], True
    has_article = readings[0].word.startswith("ال")
    return from_readings(text, readings, [] if has_article else ["PROPN"])
