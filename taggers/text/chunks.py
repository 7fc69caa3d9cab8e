"""Cut a stream of text into chunks, and its paragraphs into windows of bounded size."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

#: Chunks that one window tags, and the context that it sees on each side.
WINDOW = 200
MARGIN = 12

# Control characters and lone surrogates cannot be shown, so they part chunks as spaces do.
# Unicode's spaces are spelt out, as `re` looks up ranges faster than it does \s.
_SPACE = r"\x00-\x20\x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ud800-\udfff"
_INVISIBLE = "\u00ad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
_ONE = f"[{_INVISIBLE}]*+[^{_SPACE}{_INVISIBLE}][^{_SPACE}]*+"
_CHUNK = re.compile(f"((?<![^{_SPACE}]){_ONE})")
_RUN = re.compile(f"((?<![^{_SPACE}]){_ONE}(?: {_ONE})*+)")
#: A character that can lie between chunks.
UNSEEN = re.compile(f"[{_SPACE}{_INVISIBLE}]")
_NEWLINE = r"(?:\r\n|\r(?!\n)|[\n\x85\u2028\x0b])"
_BLANK_LINE = re.compile(f"{_NEWLINE}.*?{_NEWLINE}|[\u2029\f]", re.DOTALL)
_EMPTY_LINE = re.compile(f"{_NEWLINE}[ \t]*{_NEWLINE}")
_LINE_END = re.compile(f"{_NEWLINE}|[\u2029\f]")
_LAST_SPACE = re.compile(f".*[{_SPACE}]", re.DOTALL)


@dataclass(slots=True)
class Window:
    """Part of a paragraph. Only `chunks[first:last]` are tagged; the others are their context."""

    chunks: list[str]
    #: The text before each chunk.
    gaps: list[str]
    #: The offset of the gap before `chunks[first]`.
    offset: int
    first: int
    last: int
    opens: bool
    closes: bool


def split_chunks(text: str) -> tuple[list[str], list[str]]:
    """The chunks of a text, and the gaps around them: one more than there are chunks."""
    parts = _CHUNK.split(text)
    return parts[1::2], parts[0::2]


def windows(blocks: Iterable[str], by_line: bool = False) -> Iterator[Window]:
    """Windows over the text that the blocks make up. How it is cut into blocks has no effect."""
    ends_paragraph = (_LINE_END if by_line else _BLANK_LINE).search
    chunks: list[str] = []
    gaps: list[str] = []
    first = offset = 0

    def cut(last: int, closes: bool) -> Window:
        nonlocal first, offset
        end = last + MARGIN
        window = Window(chunks[:end], gaps[:end], offset, first, last, first == 0, closes)
        offset += len("".join(chunks[first:last] + gaps[first:last]))
        first = 0 if closes else MARGIN
        del chunks[: last - first], gaps[: last - first]
        return window

    for gap, run in _runs(blocks):
        if chunks and ends_paragraph(gap):
            yield cut(len(chunks), closes=True)
        chunks += run
        gaps += [gap] + [" "] * (len(run) - 1)
        while len(chunks) > first + WINDOW + MARGIN:
            yield cut(first + WINDOW, closes=False)
    if chunks:
        yield cut(len(chunks), closes=True)


def paragraph_runs(blocks: Iterable[str], by_line: bool, size: int) -> Iterator[str]:
    """The same text in runs of whole paragraphs, all but the last of `size` characters or more."""
    ends = _LINE_END if by_line else _EMPTY_LINE
    held: list[str] = []
    length = 0
    for block in blocks:
        start = 0
        while end := ends.search(block, start + max(size - length, 0)):
            yield "".join(held) + block[start : end.end()]
            held, length, start = [], 0, end.end()
        held.append(block[start:])
        length += len(held[-1])
    if length:
        yield "".join(held)


def passage_bounds(length: int) -> Iterator[tuple[int, int, int, int]]:
    """Windows over a list: where each one's context starts, its own part, and where it ends."""
    for first in range(0, length, WINDOW):
        last = min(first + WINDOW, length)
        yield max(first - MARGIN, 0), first, last, min(last + MARGIN, length)


def _runs(blocks: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
    """Each run of chunks that single spaces part, with the gap before it."""
    gap = ""
    for text in _whole_chunks(blocks):
        before, *parts = _RUN.split(text)
        gap += before
        for run, after in zip(parts[::2], parts[1::2], strict=True):
            yield gap, run.split(" ")
            gap = after


def _whole_chunks(blocks: Iterable[str], size: int = 1 << 16) -> Iterator[str]:
    """The same text in short pieces that end at whitespace."""
    held: list[str] = []
    for block in blocks:
        for start in range(0, len(block), size):
            piece = block[start : start + size]
            if head := _LAST_SPACE.match(piece):
                yield "".join(held) + head[0]
                held = []
            held.append(piece[head.end() if head else 0 :])
    yield "".join(held)
