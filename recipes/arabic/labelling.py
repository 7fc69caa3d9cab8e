"""Partial labels for raw text: all that the lexicons can tell of each token, and no more."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from recipes.arabic.analyser import WORD, Analyser, Reading
from recipes.arabic.clitics import ARTICLE
from recipes.corpus import Labelled, at_least, sentence
from taggers.document import Sentence, Token, Word
from taggers.labels.analysis import MORE_FEATURES
from taggers.morphology.dictionary import feature_values
from taggers.text.letters import without_diacritics

#: Beside a token's likeliest reading, another counts if it is so likely.
LIKELY = 0.03
POSSIBLE = 0.002

_TOKEN = re.compile(
    r"[\u0621-\u065f\u0670-\u06d3]+|\d+(?:[.,:]\d+)*|[^\W\d\u0600-\u06ff]+|\.{2,}|(\S)\1*"
)
_SENTENCE_END = re.compile(r"(?<=\w\w[.؟!])\s+")
_NAME_PROCLITICS = {"و": "CCONJ", "ف": "CCONJ", "ب": "ADP", "ل": "ADP", "ك": "ADP"}
#: Treebanks and lexicons often differ between these, so a lexicon does not overrule a tagger.
_COARSE = {"ADJ": "NOUN", "NUM": "NOUN", "AUX": "VERB"}
_CONTENT = ("NOUN", "VERB", "PROPN")
_NOMINAL_OR_CLITIC = "ADJ|ADP|CCONJ|NOUN|PRON|PROPN"
_PARTICIPLE = re.compile("مُ.*[َِ].$|.َا.ِ.$|مَ..ُو.$")


def name(form: str) -> Word:
    return Word(form, "PROPN", lemma=without_diacritics(form))


def labelled(lines: Iterable[str], analyser: Analyser) -> Iterator[Sentence]:
    for line in lines:
        for text in filter(None, _SENTENCE_END.split(" ".join(line.split()))):
            matches = list(_TOKEN.finditer(text))
            spaces = [text[match.end() : match.end() + 1] in ("", " ") for match in matches]
            yield sentence((label(match[0], analyser) for match in matches), spaces)


def label(text: str, analyser: Analyser, may_be_name: bool = False) -> Labelled:
    letters = without_diacritics(text)
    if not WORD.fullmatch(letters):
        return text, [_sign(text)], False
    readings = analyser.weighed(letters, LIKELY)
    if not readings:
        return unlisted(text, analyser)
    return from_readings(text, readings, ["PROPN"] if may_be_name else [])


def unlisted(text: str, analyser: Analyser) -> Labelled:
    """The lexicon has all but a few of Standard Arabic's verbs, so a word that it lacks is none."""
    return text, [Word(text, "_" if analyser.dialect else _NOMINAL_OR_CLITIC)], True


def _sign(text: str) -> Word:
    if text[0].isdigit():
        return Word(text, "NUM", feats="NumForm=Digit", lemma=text)
    if text.isascii() and text.isalpha():
        return Word(text, "X", feats="Foreign=Yes", lemma=text)
    is_punctuation = unicodedata.category(text[0]).startswith("P") and text not in "%٪"
    return Word(text, "PUNCT", lemma=text) if is_punctuation else Word(text, "_")


def from_readings(text: str, readings: Sequence[Reading], also: Sequence[str] = ()) -> Labelled:
    """What the readings have in common. The main word may `also` have other tags."""
    first = readings[0]
    if any(_cuts(reading) != _cuts(first) for reading in readings):
        tags = {tag for reading in readings for tag in (*reading.tags, *_main_tags(reading))}
        return text, [Word(text, "|".join(sorted(tags.union(also))))], True
    words = []
    for at, form in enumerate(first.words):
        tags = {reading.tags[at] for reading in readings}
        for reading in readings:
            if at == len(reading.before):
                tags.update(_main_tags(reading), also)
        feats = _shared_features([_features(reading, at) for reading in readings])
        words.append(
            Word(form if len(first.words) > 1 else text, "|".join(sorted(tags)), None, feats)
        )
    return text, words, False


def _cuts(reading: Reading) -> list[int]:
    return [len(word) for word in reading.words]


def _main_tags(reading: Reading) -> tuple[str, ...]:
    """An adjective may stand as a noun, and a participle that is listed as a noun as either."""
    form = reading.form
    if form.tag == "ADJ":
        is_governed = "ADP" in reading.tags or bool(reading.after)
        is_either = is_governed or reading.word.startswith(ARTICLE) or "Plur" in form.feats
    else:
        is_either = form.tag == "NOUN" and bool(_PARTICIPLE.match(form.lemma))
    return ("ADJ", "NOUN") if is_either else (form.tag,)


def _features(reading: Reading, at: int) -> dict[str, str]:
    if at != len(reading.before):
        clitics = *reading.before, *reading.after
        return feature_values(clitics[at if at < len(reading.before) else at - 1].feats)
    values = feature_values(reading.form.feats)
    if values.get("Aspect") == "Imp" and len(moods := reading.form.slots) == 1:
        values["Mood"] = min(moods).replace("Energetic", "Ind")
    return values


def _shared_features(options: list[dict[str, str]]) -> str:
    first, *others = options
    return at_least({k: v for k, v in first.items() if all(o.get(k) == v for o in others)})


def as_name(text: str, analyser: Analyser, is_sure: bool) -> Labelled:
    """A token that is a name or, unless `is_sure`, may be. Its proclitics are split off."""
    letters = without_diacritics(text)
    readings = analyser.weighed(letters, 0)
    names = [reading for reading in readings if reading.form.tag == "PROPN"]
    is_common = bool(readings) and readings[0].form.tag != "PROPN"
    is_common = is_common and readings[0].word.startswith(ARTICLE)
    if names and names[0].fit >= readings[0].fit / 20 and (is_sure or not is_common):
        *before, last = from_readings(text, names[:1])[1]
        return text, [*before, name(last.form)], False
    exact = [reading for reading in analyser.weighed(letters, LIKELY) if reading.fit >= 0.1]
    is_plain = bool(exact) and not exact[0].after
    if exact and not is_sure and (is_plain or len(letters) > 5):
        form = exact[0].form
        is_inflected = "Plur" in form.feats or "Aspect=Imp" in form.feats
        return from_readings(text, exact, [] if is_inflected and len(letters) > 3 else ["PROPN"])
    if is_plain and exact[0].word.startswith(ARTICLE):
        *before, last = from_readings(text, exact[:1])[1]
        return text, [*before, name(last.form)], False
    if letters[0] in _NAME_PROCLITICS and len(letters) > 3:
        return text, [Word(text, f"{_NAME_PROCLITICS[letters[0]]}|PROPN")], True
    return text, [name(text)], False


def checked(tagged: Sentence, analyser: Analyser) -> Sentence:
    """A tagger's sentence, with the lexicons' partial label wherever they rule its own out."""
    return sentence((checked_token(token, analyser) for token in tagged.tokens), tagged.spaces())


def checked_token(token: Token, analyser: Analyser, trusts_tags: bool = False) -> Labelled:
    """With `trusts_tags`, the lexicon does not choose between a noun and an adjective."""
    as_tagged = token.text, token.words, False
    letters = without_diacritics(token.text)
    tags = [word.pos for word in token.words]
    if not WORD.fullmatch(letters) or "PROPN" in tags or (len(letters) <= 2 and len(tags) == 1):
        return as_tagged
    readings = analyser.weighed(letters, POSSIBLE)
    if not readings:
        is_ruled_out = "VERB" in tags and not analyser.dialect
        return unlisted(token.text, analyser) if is_ruled_out else as_tagged
    fitting = [reading for reading in readings if _fits(reading, token.words)]
    if not fitting:
        is_function_word = trusts_tags and not {"NOUN", "ADJ", "VERB"} & set(tags)
        if is_function_word or _is_far_fetched(readings[0], len(tags)):
            return as_tagged
        return from_readings(token.text, analyser.weighed(letters, LIKELY))
    is_listed = any(tags[len(reading.before)] in _main_tags(reading) for reading in fitting)
    if not is_listed and not trusts_tags:
        # A noun for an adjective, or the reverse. Outside the treebank's words that is a guess.
        main = fitting[0]
        if {main.form.tag, tags[len(main.before)]} == {"NOUN", "ADJ"}:
            return from_readings(token.text, fitting)
    words = [
        _with_features(word, [_features(reading, at) for reading in fitting])
        for at, word in enumerate(token.words)
    ]
    return token.text, words, False


def _is_far_fetched(reading: Reading, word_count: int) -> bool:
    """A rare word that is respelt or cut up to fit the lexicon is more often one that it lacks."""
    form = reading.form
    is_scrap = form.tag == "PROPN" or (len(form.letters) <= 2 and form.tag in _CONTENT)
    return reading.fit < 0.1 or (is_scrap and len(reading.tags) > word_count)


def _fits(reading: Reading, words: list[Word]) -> bool:
    if [_coarse(word.pos) for word in words] != [_coarse(tag) for tag in reading.tags]:
        return False
    # A cut word may gain or lose a letter, unless it is as short as a clitic.
    return len(words) == 1 or all(
        abs(len(word.form) - len(form)) <= (1 if len(form) > 2 else 0)
        for word, form in zip(words, reading.words, strict=True)
    )


def _coarse(tag: str) -> str:
    tag = _COARSE.get(tag, tag)
    return tag if tag in _CONTENT else "function"


def _with_features(word: Word, options: list[dict[str, str]]) -> Word:
    values = feature_values(word.feats)
    is_imperative = values.get("Mood") == "Imp"

    def agrees(option: dict[str, str]) -> bool:
        same_kind = word.pos != "VERB" or (option.get("Mood") == "Imp") == is_imperative
        return same_kind and all(values.get(name, value) == value for name, value in option.items())

    if MORE_FEATURES in (word.feats or "") or any(map(agrees, options)):
        return word
    return replace(word, feats=_shared_features(options), lemma=None)
