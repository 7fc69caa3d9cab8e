"""Lines that are units of their own: list items, headings and the lines of a chat.

Any other line break is taken for hard wrapping, and means no more than a space.
"""

import re

from taggers.text.letters import LETTERS

_TIME = r"\d{1,2}:\d\d"
_DATE = r"\d{1,4}[./-]\d{1,2}[./-]\d{1,4}"
_ALPHABETS = ("אבגדהוזחטיכלמנ", "أبجدهوزحطيكلمن", "أبتثجحخد", "abcdefghijklmn")
_MARKER = re.compile(
    rf"""[ \t\u200e\u200f\u202a-\u202e\ufeff]*(?:
         (?P<heading>\#{{1,6}}[ ])
        |(?P<sure>[•◦▪▫●○■□‣⁃·✓✔✅☐➤►▶◀→←🔹🔸]
            |\[?{_DATE}[,،]?[ \u200e\u200f]+{_TIME}
            |\[{_TIME}
            |[.?!؟][{LETTERS}])                     # typed in a left-to-right box
        |(?P<bullet>[-–—*+])(?=[ \t]*[^\W_]|[ \t]+\S)
        |[(\[]?(?:\d{{1,2}}\.){{0,3}}(?P<counter>\d{{1,3}}|[{LETTERS}a-z])ـ?
            (?:[ ]?[-–.)\]](?=[ \t]+\S|(?<!\w-)[{LETTERS}]{{2}})|(?<=\.\d)(?=[ \t]+\S))
        |(?P<speaker>{_TIME}[ ]|[^\W\d]+(?:[ ][^\W\d]+)?:[ ]+\S))""",
    re.VERBOSE,
)
_LINE_BREAK = re.compile(r"\r\n?|[\n\x85\u2028\x0b]")
#: How many lines may lie between two items of a list.
_REACH = {"speaker": 1, "bullet": 3, "counter": 12}


def unit_starts(paragraph: str) -> list[int]:
    """The offsets of the lines that start a sentence, whatever the line before ends with.

    Wrapped prose can put a dash or a number at the start of a line. So such a line is an item
    only if it has a sibling nearby, or follows a colon.
    """
    starts = [0, *(match.end() for match in _LINE_BREAK.finditer(paragraph))]
    units = set()
    latest: dict[tuple[str, str], int] = {}
    for line, start in enumerate(starts):
        marker = _MARKER.match(paragraph, start)
        if not marker:
            continue
        kind = marker.lastgroup or ""
        if kind in ("heading", "sure"):
            units.update([line, line + 1] if kind == "heading" else [line])
            continue
        mark = _mark(kind, marker[kind])
        if kind != "speaker" and paragraph[max(start - 4, 0) : start].rstrip().endswith(":"):
            units.add(line)
        for before in _marks_before(kind, mark):
            sibling = latest.get((kind, before))
            if sibling is not None and line - sibling <= _REACH[kind]:
                units.update([sibling, line])
        latest[kind, mark] = line
    return [starts[line] for line in sorted(units) if line < len(starts)]


def _mark(kind: str, typed: str) -> str:
    if kind == "speaker":
        return ""
    return str(int(typed)) if typed.isdecimal() else typed.replace("ا", "أ")


def _marks_before(kind: str, mark: str) -> list[str]:
    """What the item before this one could be marked with."""
    if kind != "counter":
        return [mark]
    if mark.isdecimal():
        return [str(max(int(mark) - 1, 1))]  # Markdown may number them all 1
    return [letters[letters.index(mark) - 1] for letters in _ALPHABETS if mark in letters[1:]]
