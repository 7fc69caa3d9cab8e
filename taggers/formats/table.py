"""A word a line, to read in a terminal.

Latin columns come first, since terminals reorder what follows right-to-left text.
"""

import textwrap
import unicodedata

from taggers.document import Word
from taggers.formats.tagged import Origin, Request, TaggedSentence

#: A longer form or lemma does not widen its column.
_WIDEST_WORD = 14
_NARROWEST_FEATURES = 16


def opening(origin: Origin) -> str:
    return f"== {origin.name}\n" if origin.name else ""


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    built = sentence.build()
    words = built.words
    tag_width = max(len(word.pos) for word in words)
    form_width = min(max(_width(word.form) for word in words), _WIDEST_WORD)
    lemma_width = min(max(_width(word.lemma or "") for word in words), _WIDEST_WORD)
    margin = len("?+ ") + tag_width + len("  0.00  ")
    room = max(request.width - margin - form_width - lemma_width - 4, _NARROWEST_FEATURES)
    is_tight = any(len(word.feats or "") > room for word in words)
    features = {word.feats: _features(word, is_tight, room) for word in words}
    feats_width = max(len(line) for lines in features.values() for line in lines)

    lines = textwrap.wrap(" ".join(built.text.split()), request.width)
    for token in built.tokens:
        doubt = "?" if (token.confidence or 0) < request.min_confidence else " "
        for at, word in enumerate(token.words):
            first, *others = features[word.feats]
            tags = f"{word.pos:{tag_width}}  {word.confidence or 0:.2f}  {first:{feats_width}}"
            form = word.form + " " * (form_width - _width(word.form))
            row = f"{doubt}{'+' if at else ' '} {tags}  {form}  {word.lemma or ''}".rstrip()
            if _width(row) > request.width:  # an address, whose lemma only repeats it
                row = f"{doubt}{'+' if at else ' '} {tags}  {form}"
                row = row if _width(row) <= request.width else f"{row[: request.width - 1]}…"
            lines += [row, *(" " * margin + line for line in others)]
    return "\n".join(lines) + "\n\n"


def _features(word: Word, values_only: bool, room: int) -> list[str]:
    if not values_only:
        return [word.feats or ""]
    pairs = (feature.partition("=") for feature in (word.feats or "").split("|"))
    values = [name if value in ("", "Yes") else value for name, _, value in pairs]
    return textwrap.wrap(" ".join(values), room) or [""]


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(char) == "W" for char in text)
    return wide + sum(unicodedata.category(char) not in ("Mn", "Cf") for char in text)
