"""Writing CoNLL-U, in composed Unicode (NFC) as the format demands."""

import json
import unicodedata
from collections.abc import Mapping
from functools import lru_cache, partial
from itertools import chain
from typing import Any, NamedTuple

from taggers.document import Sentence
from taggers.formats import jsonl
from taggers.formats.conllu import NO_SPACE, OPEN_CUTS
from taggers.formats.spacing import SPACES_AFTER, SPACES_BEFORE, escaped
from taggers.formats.tagged import Annotation, Entry, Origin, Request, TaggedSentence

_composed = partial(unicodedata.normalize, "NFC")
_IDS = [str(number) for number in range(1, 1000)]


class _Range(NamedTuple):
    """A multiword token's row and its first word's, both without their IDs."""

    size: int
    row: str
    first_row: str


#: For each word, its row without the ID.
_Rows = tuple[str | _Range, ...]


def opening(origin: Origin) -> str:
    if origin.is_given:
        return ""
    lines = [f"# newdoc id = {origin.number}\n"]
    if origin.name:
        lines.append(f"# source = {_json(origin.name)[1:-1]}\n")
    if origin.meta:
        lines.append(f"# meta = {_json(origin.meta)}\n")
    return "".join(lines)


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    return named(sentence, f"{origin.number}-{number}", request.min_confidence)


def sentence_text(sentence: Sentence, name: str) -> str:
    """The same, for plain data."""
    return named(TaggedSentence.of(sentence), name)


def named(sentence: TaggedSentence, name: str, min_confidence: float = 0.0) -> str:
    """The sentence's comments and rows, with `name` as its `sent_id`."""
    if sentence.given:
        return _written_over(sentence.given, min_confidence)
    entries = sentence.entries
    gaps = sentence.gaps
    rows = sentence.rendered(_rows)
    doubts = sentence.doubts(min_confidence) if min_confidence else {}
    unusual = {len(gaps) - 1} if gaps[-1] != " " or sentence.ends_text else set()
    is_tidy = gaps.count(" ") >= len(gaps) - (gaps[-1] != " ")
    if not is_tidy:
        unusual.update(at for at, gap in enumerate(gaps) if gap != " ")
    if sentence.indent:
        unusual.add(0)
    for at in unusual.union(doubts):
        spacing = _spacing(gaps[at], sentence.ends_text and at == len(gaps) - 1)
        rows[at] = _rows(entries[at], spacing, "" if at else sentence.indent, doubts.get(at, {}))

    if is_tidy:
        text = " ".join([entry.text for entry in entries])
    else:
        spaced = (e.text + " " if gap else e.text for e, gap in zip(entries, gaps, strict=True))
        text = "".join(spaced).rstrip(" ")
    paragraph = "# newpar\n" if sentence.starts_paragraph else ""
    return f"{paragraph}# sent_id = {name}\n# text = {_composed(text)}\n{_numbered(rows)}\n"


def _numbered(rows: list[_Rows]) -> str:
    words = list(chain.from_iterable(rows))
    ids = _IDS if len(words) <= len(_IDS) else [str(n) for n in range(1, len(words) + 1)]
    lines = [""] * (2 * len(words))
    lines[0::2] = ids[: len(words)]
    lines[1::2] = [
        row if type(row) is str else f"-{ids[at + row[0] - 1]}{row[1]}{ids[at]}{row[2]}"  # type: ignore[operator]
        for at, row in enumerate(words)
    ]
    return "".join(lines)


def _spacing(gap: str, ends_text: bool) -> str:
    """A single space goes without saying, but at the end of the text it is nothing that does."""
    if gap == ("" if ends_text else " "):
        return "_"
    return f"{SPACES_AFTER}={escaped(gap)}" if gap else NO_SPACE


def _rows(
    entry: Entry, spacing: str = "_", indent: str = "", doubts: Mapping[int, float] = {}
) -> _Rows:
    tokens, _, _, universal = entry.layout
    rows: list[Any] = []
    for number, (start, end, _, part, _, open_cuts) in enumerate(tokens):
        misc = spacing if number == len(tokens) - 1 else NO_SPACE
        if indent and number == 0:
            misc = _with_item(misc, f"{SPACES_BEFORE}={escaped(indent)}")
        if number in doubts:
            misc = _with_doubt(misc, doubts[number])
        if open_cuts:
            misc = _with_item(misc, OPEN_CUTS)
        words = entry.words[part]
        if len(words) == 1:
            rows.append(_word_row(words[0], misc, universal))
            continue
        first = len(rows)
        for word in words:
            rows.append(_word_row(word, "_", universal))
        row = f"\t{_composed(entry.text[start:end])}\t_\t_\t_\t_\t_\t_\t_\t{misc}\n"
        rows[first] = _Range(len(words), row, rows[first])
    return tuple(rows)


@lru_cache(maxsize=1 << 14)  # so that entries share the rows of their clitics and stems
def _word_row(word: Annotation, misc: str, universal: bool) -> str:
    form, pos, xpos, feats, lemma, root = word
    tags = f"{pos}\t{xpos or '_'}" if universal else f"_\t{pos}"
    if root:
        misc = _with_item(misc, f"Root={root}")
    return _composed(f"\t{form}\t{lemma or '_'}\t{tags}\t{feats or '_'}\t_\t_\t_\t{misc}\n")


def _with_item(misc: str, item: str) -> str:
    return item if misc == "_" else f"{item}|{misc}"


def _without(misc: str, *names: str) -> str:
    return "|".join(item for item in misc.split("|") if item.partition("=")[0] not in names) or "_"


def _with_doubt(misc: str, confidence: float) -> str:
    others = _without(misc, "Check", "Confidence")
    return _with_item(others, f"Check=Yes|Confidence={confidence:.3f}")


def _written_over(sentence: Sentence, min_confidence: float) -> str:
    """The rows that were read, with the predicted columns filled in."""
    words = iter(sentence.words)
    tokens = iter(sentence.tokens)
    words_left = 0
    lines = []
    for row in sentence.rows or []:
        cells = row.rstrip().split("\t")
        if row.startswith("#") or "." in cells[0]:
            lines.append(row)
            continue
        if not words_left:
            token = next(tokens)
            words_left = len(token.words)
            if token.confidence is not None and token.confidence < min_confidence:
                cells[9] = _with_doubt(cells[9], token.confidence)
        if "-" not in cells[0]:
            word = next(words)
            words_left -= 1
            tags = (word.pos, word.xpos) if sentence.universal else (None, word.pos)
            for column, value in enumerate((word.lemma, *tags, word.feats), 2):
                if value is not None or column in sentence.predicted:
                    cells[column] = value or "_"
            if word.root:
                cells[9] = _with_item(_without(cells[9], "Root"), f"Root={word.root}")
        lines.append("\t".join(cells))
    return "\n".join(lines) + "\n\n"


def _json(value: Any) -> str:
    """Escaping keeps text that is not composed exactly as it was."""
    text = jsonl.dumps(value)
    return text if unicodedata.is_normalized("NFC", text) else json.dumps(value, default=str)
