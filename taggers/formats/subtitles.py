"""The text of SubRip and WebVTT subtitles."""

import html
import re
from collections.abc import Iterable, Iterator

_TIME = r"(?:(\d+):)?(\d\d?):(\d\d)[.,]\d+"
TIMING = re.compile(rf"\s*{_TIME}\s*-->\s*{_TIME}")

_MARKUP = re.compile(r"</?[a-zA-Z\d][^<>]*>|\{\\[^{}]*\}")
_NOT_A_CUE = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")
_SENTENCE_END = re.compile(r"""(?<!\.)[.!?؟]["'”»)\]\u200e\u200f\u202c]*$""")
#: After a silence of so many seconds, a sentence does not go on.
_PAUSE = 2


def text_of(lines: Iterable[str]) -> Iterator[str]:
    """A sentence may run over several cues. Otherwise a cue ends its paragraph."""
    previous_text = ""
    previous_end = 0
    for start, end, text in _cues(lines):
        if previous_text:
            is_apart = start - previous_end >= _PAUSE or _SENTENCE_END.search(previous_text)
            yield "\n\n" if is_apart else "\n"
        yield text
        previous_text = text
        previous_end = end


def _cues(lines: Iterable[str]) -> Iterator[tuple[int, int, str]]:
    start = end = 0
    for block in _blocks(lines):
        if _NOT_A_CUE.match(block[0]):
            continue
        said: list[str] = []
        for at, line in enumerate(block):
            following = block[at + 1] if at + 1 < len(block) else ""
            is_name = TIMING.match(following) and (at == 0 or line.isdecimal())
            if timing := TIMING.match(line):
                yield from _cue(start, end, said)
                start = _seconds(timing.groups()[:3])
                end = _seconds(timing.groups()[3:])
                said = []
            elif not is_name:
                said.append(html.unescape(_MARKUP.sub("", line)).strip())
        yield from _cue(start, end, said)


def _cue(start: int, end: int, said: list[str]) -> Iterator[tuple[int, int, str]]:
    if any(said):
        yield start, end, "\n".join(filter(None, said))


def _seconds(time: tuple[str | None, ...]) -> int:
    hours, minutes, seconds = (int(part or 0) for part in time)
    return 3600 * hours + 60 * minutes + seconds


def _blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    block: list[str] = []
    for line in lines:
        if line.strip():
            block.append(line.strip().lstrip("\ufeff"))
        elif block:
            yield block
            block = []
    if block:
        yield block
