"""Writing CoNLL-U, in composed Unicode (NFC) as the format demands."""

import json
import unicodedata
from collections.abc import Mapping
from functools import partial
from typing import Any

from taggers.document import Sentence
from taggers.formats import jsonl
from taggers.formats.conllu import NO_SPACE, OPEN_CUTS
from taggers.formats.spacing import SPACES_AFTER, SPACES_BEFORE, escaped
from taggers.formats.tagged import Entry, Origin, Request, TaggedSentence
from taggers.support.caches import Computed
from taggers.support.files import encoded

_composed = partial(unicodedata.normalize, "NFC")


def opening(origin: Origin) -> str:
    if origin.is_given:
        return ""
    lines = [f"# newdoc id = {origin.number}\n"]
    if origin.name:
        lines.append(f"# source = {_json(origin.name)[1:-1]}\n")
    if origin.meta:
        lines.append(f"# meta = {_json(origin.meta)}\n")
    return "".join(lines)


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> bytes:
    return named(sentence, f"{origin.number}-{number}", request.min_confidence)


def sentence_text(sentence: Sentence, name: str) -> str:
    """The same, for plain data."""
    return named(TaggedSentence.of(sentence), name).decode()


def named(sentence: TaggedSentence, name: str, min_confidence: float = 0.0) -> bytes:
    """The sentence's comments and rows, with `name` as its `sent_id`."""
    if sentence.given:
        return encoded(_written_over(sentence.given, min_confidence))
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
    comments = f"{paragraph}# sent_id = {name}\n# text = {_composed(text)}\n"
    return b"%b%b\n" % (encoded(comments), _numbered(rows, entries))


def _numbered(rows: list[bytes], entries: list[Entry]) -> bytes:
    ids: list[bytes] = []
    first = 1
    for entry in entries:
        for size in entry.layout.token_sizes:
            ids += _IDS[size][first]
            first += size
    return b"".join(rows) % tuple(ids)


def _token_ids(size: int, first: int) -> tuple[bytes, ...]:
    words = tuple(b"%d" % number for number in range(first, first + size))
    return words if size == 1 else (b"%d-%d" % (first, first + size - 1), *words)


#: The IDs of a token's rows, by its number of words and then by the first one's.
_IDS: Mapping[int, Mapping[int, tuple[bytes, ...]]] = Computed(
    lambda size: Computed(partial(_token_ids, size), 1000), 20
)


def _spacing(gap: str, ends_text: bool) -> str:
    """A single space goes without saying, but at the end of the text it is nothing that does."""
    if gap == ("" if ends_text else " "):
        return "_"
    return f"{SPACES_AFTER}={escaped(gap)}" if gap else NO_SPACE


def _rows(
    entry: Entry, spacing: str = "_", indent: str = "", doubts: Mapping[int, float] = {}
) -> bytes:
    """With `%b` for each ID. As UTF-8, rows take half the memory, and need no more encoding."""
    tokens, _, _, universal, _ = entry.layout
    rows = [""]
    for token in tokens:
        misc = spacing if token is tokens[-1] else NO_SPACE
        if indent and token is tokens[0]:
            misc = _with_item(misc, f"{SPACES_BEFORE}={escaped(indent)}")
        if doubts and (number := tokens.index(token)) in doubts:
            misc = _with_doubt(misc, doubts[number])
        if token.open_cuts:
            misc = _with_item(misc, OPEN_CUTS)
        words = entry.words[token.words]
        if len(words) > 1:
            rows.append(f"\t{entry.text[token.start : token.end]}\t_\t_\t_\t_\t_\t_\t_\t{misc}\n")
            misc = "_"
        for form, pos, xpos, feats, lemma, root in words:
            tags = f"{pos}\t{xpos or '_'}" if universal else f"_\t{pos}"
            last = _with_item(misc, f"Root={root}") if root else misc
            rows.append(f"\t{form}\t{lemma or '_'}\t{tags}\t{feats or '_'}\t_\t_\t_\t{last}\n")
    template = "%b".join(rows)
    if template.count("%") >= len(rows):
        template = "%b".join([row.replace("%", "%%") for row in rows])
    return encoded(_composed(template))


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
