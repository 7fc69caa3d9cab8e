"""Where a reader would end a sentence.

Treebanks disagree with readers (a PADT "sentence" is often a paragraph), so clear cases are
settled here and a tagger's boundary label decides only the doubtful ones.
"""

import re
from collections.abc import Sequence
from enum import IntEnum


class Ending(IntEnum):
    """What the end of a chunk says about the end of its sentence."""

    NONE = 0
    #: A colon, an ellipsis, a quoted question: the tagger decides.
    DOUBTFUL = 1
    STOP = 2
    #: A letter and a full stop: an initial, unless it follows a number, as eras and units do.
    INITIAL = 3
    #: A number and a full stop, which ends a sentence unless it starts one or names a section.
    NUMBERED = 4
    #: Closing brackets, emoji or footnote marks alone, which stay with the sentence before them.
    CLOSER = 5
    #: A quotation mark alone, which may open or close.
    QUOTE = 6
    #: Stops alone, which also stay with the sentence before them.
    BARE_STOP = 7
    #: A number in round brackets: a footnote mark if no space comes before it.
    BRACKETED = 8
    DASH = 9
    #: A doubtful ending at which the tagger ends the sentence.
    PREDICTED = 10


_ABBREVIATIONS = (
    r"(?:\w{1,2}\.)+\w|[وفبل]?(?:\w\.)+\w|[ول]د|ו[א-ת]|[ובלמהש]{0,2}(?:פרופ|עמ|וכד|גב')|דר"
    r"|(?i:mrs?|ms|dr|prof|st|vs|inc|ltd|co|corp|jr|vol|fig|pp|al)"
)
_RULES = [
    (Ending.QUOTE, r"[\"']"),
    (Ending.CLOSER, r"[\"']?[)\]}]+[\"']?|(?:\[(?:0{1,3}|\w)\])+"),
    (Ending.BRACKETED, r"(?:\(0{1,3}\))+"),
    (Ending.DASH, r"--?"),
    (Ending.BARE_STOP, r"[\"')\]]*[.!?]+[\"')\]]*"),
    (Ending.INITIAL, r"(?:.*-|\W*)[^\W\d]\."),
    (Ending.NUMBERED, r"0{1,3}(?:\.0+)*\."),
    (Ending.NONE, rf"(?:.*-|\W*)(?![\d.]+$)(?:{_ABBREVIATIONS})\."),
    (Ending.DOUBTFUL, r".*(?:[:;]|(?:\.\.|…)[\"')\]]*|[!?][\"')\]]+)"),
    (Ending.STOP, r".*[.!?][\"')\]☺]*"),
]
_ENDING = re.compile("|".join(f"(?P<{ending.name}>{rule})" for ending, rule in _RULES))
_QUOTATION = re.compile(r'(?<!\w)["“”„«»״]|["“”„«»״](?!\w)')
_SECTION = re.compile(
    r"\W*\w{0,3}(?:סעיף|סעיפים|פרק|תקנה|נספח|סימן|טבלה|איור"
    r"|بند|بنود|مادة|فقرة|فصل|قسم|ملحق|باب|جدول|شكل)"
)
_DASHES = "-–—ـ"


def ending_of(plain: str) -> Ending:
    if plain[-1:].isalnum() or plain[-1:] == ",":
        return Ending.NONE
    if len(plain) > 7 and plain[-1] == "." and plain[:-1].isalpha():  # longer than any abbreviation
        return Ending.STOP
    match = _ENDING.fullmatch(plain[-40:])
    return Ending[match.lastgroup] if match and match.lastgroup else Ending.NONE


def is_stop(ending: Ending, chunk: str, previous: str | None) -> bool:
    """Whether a chunk ends its sentence. `previous` is the chunk before it there."""
    if ending is Ending.STOP or ending is Ending.PREDICTED:
        return True
    if previous is None:
        return False
    if ending is Ending.INITIAL:
        return previous[-1].isdigit()
    if ending is Ending.NUMBERED:
        return not (chunk.count(".") > 1 and _SECTION.fullmatch(previous))
    return ending is Ending.BARE_STOP


def trails(ending: Ending, gap: str, sentence: Sequence[str]) -> bool:
    """Whether a chunk still belongs to the stopped sentence before it."""
    if ending is Ending.QUOTE:
        return len(_QUOTATION.findall(" ".join(sentence))) % 2 == 1
    if ending is Ending.BRACKETED:
        return not gap
    return ending in (Ending.CLOSER, Ending.BARE_STOP)


def closes_aside(sentence: Sequence[str]) -> bool:
    """Whether a dash after these chunks closes an aside, so that their `?` or `!` ends nothing."""
    dashes = sum(not chunk.strip(_DASHES) or chunk[0] in "–—" for chunk in sentence[1:])
    return sentence[-1][-1] in "?!؟" and dashes % 2 == 1
