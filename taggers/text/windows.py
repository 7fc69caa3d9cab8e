"""Cut a stream of text into windows of chunks, each small enough to tag at once."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from taggers.text.chunks import SPACES, runs
from taggers.text.glued import split_run
from taggers.text.letters import DIACRITICS
from taggers.text.lines import unit_starts
from taggers.text.scripts import main_script, script_runs

#: Running text, a paragraph a line, a sentence a line, or a sentence a line with its tokens given.
Input = Literal["text", "paragraphs", "lines", "tokens"]

#: Chunks that one window tags, and the context that it sees on each side.
WINDOW = 200
MARGIN = 12
#: Characters that are looked at together, unless one chunk is longer.
_PIECE = 1 << 16

_NEWLINE = r"(?:\r\n|\r(?!\n)|[\n\x85\u2028\x0b])"
_BLANK = r"\x00-\x09\x0e-\x20\x7f-\x84\x86-\xa0\u1680\u2000-\u200f\u202a-\u202f\u205f-\u206f\u3000"
_BLANK_LINE = re.compile(
    rf"(?=[\n\r\x85\u2028\x0b\u2029\f])"
    rf"(?:{_NEWLINE}[{_BLANK}\u061c\ufeff]*+{_NEWLINE}|[\u2029\f])"
)
_LINE_END = re.compile(r"\r\n|[\r\n\x85\u2028\x0b\u2029\f]")
_LAST_SPACE = re.compile(f".*[^{SPACES}](?=[{SPACES}][^{DIACRITICS}])", re.DOTALL)


class Start(IntEnum):
    """What starts with a stretch of text. Each implies those before it."""

    NOTHING = 0
    #: A sentence in another script.
    SENTENCE = 1
    #: A list item, a heading, or a line of a chat.
    ITEM = 2
    PARAGRAPH = 3


class _Stretch(NamedTuple):
    text: str
    start: Start
    #: Its script, or "" if it has none of its own.
    script: str


@dataclass(slots=True)
class Window:
    """Part of a passage. Only `chunks[first:last]` are tagged; the others are their context."""

    chunks: list[str]
    first: int
    last: int
    #: The offset of `chunks[first]`, and the text after each chunk that is tagged.
    offset: int
    gaps: list[str]
    #: The text before the first chunk of all; "" in later windows.
    indent: str
    #: What starts with its first chunk, and whether its last chunk is sure to end a sentence.
    start: Start
    closes: bool
    is_item: bool
    script: str
    ends_text: bool = False


def windows(
    blocks: Iterable[str], input: Input = "text", script: str = "", offset: int = 0
) -> Iterator[Window]:
    """Windows over the text that the blocks make up. How it is cut into blocks has no effect.

    If there is a `script` to start with, windows also end where the script changes.
    """
    passage = None
    gap = ""
    starts = {Start.PARAGRAPH}
    for text, start, own_script in _stretches(blocks, input, by_script=bool(script)):
        starts.add(start)
        if own_script not in ("", script):
            starts.add(Start.SENTENCE)
            script = own_script
        for before, run in runs(text):
            gap += before
            if not run:
                break
            if passage is None:
                passage = _Passage(offset + len(gap), starts, script, indent=gap)
            elif max(starts):
                yield passage.close(gap)
                passage = _Passage(passage.offset, starts, script)
            yield from passage.extend(gap, run, is_given=input == "tokens")
            gap = ""
            starts = {Start.NOTHING}
    if passage:
        window = passage.close(gap)
        window.ends_text = True
        yield window


class _Passage:
    """Chunks that are each other's context, of which it holds those not yet in a window."""

    def __init__(self, offset: int, starts: set[Start], script: str, indent: str = "") -> None:
        self.offset = offset
        self.start = max(starts)
        self.is_item = Start.ITEM in starts
        self.script = script
        self.indent = indent
        self.chunks: list[str] = []
        self.gaps: list[str] = []
        self.first = 0

    def extend(self, gap: str, run: str, is_given: bool) -> Iterator[Window]:
        if self.gaps:
            self.gaps[-1] = gap
        if is_given:
            chunks = run.split(" ")
            gaps = [" "] * len(chunks)
        else:
            chunks, gaps = split_run(run)
        self.chunks += chunks
        self.gaps += gaps
        while len(self.chunks) > self.first + WINDOW + MARGIN:
            last = self.first + WINDOW
            yield self._window(last, closes=False)
            del self.chunks[: last - MARGIN]
            del self.gaps[: last - MARGIN]
            self.first = MARGIN
            self.start = Start.NOTHING
            self.indent = ""

    def close(self, gap: str) -> Window:
        self.gaps[-1] = gap
        return self._window(len(self.chunks), closes=True)

    def _window(self, last: int, closes: bool) -> Window:
        first = self.first
        offset = self.offset
        gaps = self.gaps[first:last]
        self.offset += len("".join(self.chunks[first:last] + gaps))
        chunks = self.chunks[: last + MARGIN]
        return Window(
            chunks,
            first,
            last,
            offset,
            gaps,
            self.indent,
            self.start,
            closes,
            self.is_item,
            self.script,
        )


def _stretches(blocks: Iterable[str], input: Input, by_script: bool) -> Iterator[_Stretch]:
    paragraph_end = _BLANK_LINE if input == "text" else _LINE_END
    for paragraph, is_new in _paragraphs(blocks, paragraph_end):
        opening = Start.PARAGRAPH if is_new else Start.NOTHING
        items = unit_starts(paragraph) if input == "text" else []
        scripts = dict(script_runs(paragraph)) if by_script else {}
        if len(scripts) > 1 and input in ("lines", "tokens"):
            scripts = {0: main_script(paragraph, "")}
        if not items and len(scripts) < 2:
            yield _Stretch(paragraph, opening, scripts.get(0, ""))
            continue
        yield _Stretch("", opening, "")
        starts = dict.fromkeys([0, *scripts], Start.NOTHING) | dict.fromkeys(items, Start.ITEM)
        edges = sorted(starts)
        for start, end in zip(edges, [*edges[1:], len(paragraph)], strict=True):
            yield _Stretch(paragraph[start:end], starts[start], scripts.get(start, ""))


def _paragraphs(blocks: Iterable[str], end: re.Pattern[str]) -> Iterator[tuple[str, bool]]:
    """Each paragraph with its end, and True. A long one comes in pieces, the later with False."""
    text = ""
    is_new = True
    wanted = 2 * _PIECE
    for block in _joined(blocks):
        is_last = not block
        text += block
        start = 0
        while start < len(text) and (is_last or len(text) - start >= wanted):
            limit = start + wanted // 2
            found = end.search(text, start, limit + 1)
            if found and found.end() <= limit:
                stop = found.end()
            elif limit >= len(text):
                stop = len(text)
            elif cut := _last_break(text, start, limit):
                found = None
                stop = cut
            else:
                wanted *= 2
                continue
            yield text[start:stop], is_new
            is_new = bool(found)
            start = stop
            wanted = 2 * _PIECE
        text = text[start:]


def _last_break(text: str, start: int, limit: int) -> int:
    """Where the last whole line ends, or else the last whole chunk, or else 0."""
    line_end = max(text.rfind(newline, start, limit) for newline in "\r\n")
    if line_end > start and (kept := len(text[start:line_end].rstrip())):
        return start + kept
    last_space = _LAST_SPACE.match(text, start, limit)
    return last_space.end() if last_space else 0


def _joined(blocks: Iterable[str]) -> Iterator[str]:
    """The blocks, with short ones joined, and then ""."""
    held: list[str] = []
    length = 0
    for block in blocks:
        held.append(block)
        length += len(block)
        if length >= _PIECE:
            yield "".join(held)
            held = []
            length = 0
    if length:
        yield "".join(held)
    yield ""


def paragraph_runs(blocks: Iterable[str], input: Input, size: int) -> Iterator[str]:
    """The same text in runs of whole paragraphs, all but the last of `size` characters or more.

    Each run but the first starts with a chunk, so that a gap is never cut in two.
    """
    held: list[str] = []
    length = 0
    for paragraph, is_new in _paragraphs(blocks, _BLANK_LINE if input == "text" else _LINE_END):
        if is_new and length >= size:
            gap, run = next(runs(paragraph))
            if run:
                yield "".join(held) + gap
                held = []
                length = 0
                paragraph = paragraph[len(gap) :]
        held.append(paragraph)
        length += len(paragraph)
    if length:
        yield "".join(held)


def last_script(text: str, input: Input, otherwise: str) -> str:
    """The script that `windows` is following when it reaches the end of whole paragraphs."""
    for paragraph in reversed(list(paragraph_runs([text], input, 1))):
        stretches = _stretches([paragraph], input, by_script=True)
        if scripts := [stretch.script for stretch in stretches if stretch.script]:
            return scripts[-1]
    return otherwise


def passage_bounds(length: int) -> Iterator[tuple[int, int, int, int]]:
    """Windows over a list: where each one's context starts, its own part, and where it ends."""
    for first in range(0, length, WINDOW):
        last = min(first + WINDOW, length)
        yield max(first - MARGIN, 0), first, last, min(last + MARGIN, length)
