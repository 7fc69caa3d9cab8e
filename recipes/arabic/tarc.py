"""The Tunisian Arabish Corpus, with its segments and tags brought to PADT's convention."""

import re
from collections.abc import Iterator
from pathlib import Path

from recipes.arabic.analyser import WORD, Analyser
from recipes.arabic.clitics import ARTICLE
from recipes.arabic.labelling import POSSIBLE, from_readings, label
from recipes.arabic.padt import OPEN_CLASSES
from recipes.corpus import Labelled, at_least, sentence, sentence_rows
from taggers.document import Sentence, Word
from taggers.text.letters import without_diacritics

#: The first pattern that starts a tag gives its UPOS.
_TAGS = {
    "NOUN_PROP": "PROPN",
    "NOUN_NUM": "NUM",
    "NOUN": "NOUN",
    "ADJ": "ADJ",
    "[PIC]VSUFF|POSS_PRON|PRON_[123]": "PRON",
    "[PIC]V": "VERB",
    "PREP": "ADP",
    "CONJ": "CCONJ",
    "SUB_CONJ": "CCONJ|SCONJ",
    "REL_|DEM_|INTERROG_(?:PRON|ADV)|EXCLAM": "DET",
    "FUT_PART": "AUX",
    "PSEUDO": "CCONJ|PART|SCONJ",
    ".*PART": "PART",
    "ADV": "ADV",
    "INTERJ": "INTJ",
}
_VERB_FEATURES = {"P": {"Aspect": "Perf"}, "I": {"Aspect": "Imp"}, "C": {"Mood": "Imp"}}

_ANONYMISED = "مخبي"

Segments = list[tuple[str, str]]


def read(path: Path, analyser: Analyser) -> Iterator[Sentence]:
    for rows in sentence_rows(path):
        arabic = [row for row in rows if len(row) > 2 and row[2] not in ("foreign", "emotag")]
        arabic = [row for row in arabic if _ANONYMISED not in row[0]]
        if 2 * len(arabic) > len(rows):
            yield sentence(_token(text, segments, analyser) for text, segments in _tokens(arabic))


def _tokens(rows: list[list[str]]) -> Iterator[tuple[str, Segments]]:
    """Each run of letters, with its segments if they can be told. A lone article joins its noun."""
    held_text = ""
    held: Segments = []
    for text, forms, tags, *_ in rows:
        names = re.sub(r"\[|\][^+]*", "", tags).split("+")
        parts = without_diacritics(forms).split("+")
        segments = list(zip(parts, names, strict=True)) if len(parts) == len(names) else []
        *earlier, last = without_diacritics(text).split() or ["-"]
        for piece in earlier:
            is_own = bool(segments) and segments[0][0] == piece
            yield piece, segments[:1] if is_own else []
            segments = segments[1:] if is_own else []
        if segments[-1:] == [(ARTICLE, "DET")]:
            held_text, held = last.replace("لال", "لل"), segments
            continue
        yield held_text + last.removeprefix(ARTICLE if held else ""), segments and held + segments
        held_text, held = "", []


def _token(text: str, segments: Segments, analyser: Analyser) -> Labelled:
    words = _words(segments)
    if not words or not WORD.fullmatch(text):
        return label(text, analyser)
    tags = [word.pos for word in words]
    readings = analyser.weighed(text, POSSIBLE)
    same = [reading for reading in readings if list(reading.tags) == tags]
    if same and "VERB" not in tags:
        return from_readings(text, same[:1])
    if readings and readings[0].form.tag not in OPEN_CLASSES and "VERB" not in tags:
        return label(text, analyser)  # PADT has its own way with function words
    if len(words) == 1:
        words[0].form = text
    elif "".join(word.form for word in words).replace("ة", "ت") != text.replace("ة", "ت"):
        open_tags = sorted({tag for word in words for tag in word.pos.split("|")})
        return text, [Word(text, "|".join(open_tags))], True
    return text, words, False


def _words(segments: Segments) -> list[Word]:
    words = []
    article = ""
    for form, name in segments:
        tag = next((tag for pattern, tag in _TAGS.items() if re.match(pattern, name)), "_")
        if (form, name) == (ARTICLE, "DET"):
            article = form
        elif tag == "_" or not form:
            return []
        else:
            feats = at_least(_VERB_FEATURES[name[0]] if tag == "VERB" else {})
            words.append(Word(article + form, tag, feats=feats))
            article = ""
    return words
