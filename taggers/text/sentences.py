"""Where a reader would end a sentence.

Treebanks disagree with readers (a PADT "sentence" is often a paragraph), so clear cases are
settled here and a tagger's boundary label decides only the doubtful ones.
"""

import re
from enum import IntEnum


class Ending(IntEnum):
    """What the end of a chunk says about the end of its sentence."""

    NONE = 0
    #: A colon, an ellipsis, a quoted question: the tagger decides.
    DOUBTFUL = 1
    STOP = 2
    #: A letter and a full stop: an initial, unless it follows a number, as eras and units do.
    INITIAL = 3
    #: A number and a full stop, which ends a sentence unless it starts one.
    NUMBERED = 4
    #: Closing brackets or emoji alone, which stay with the sentence before them.
    CLOSER = 5
    #: A quotation mark alone, which may open or close.
    QUOTE = 6
    #: Stops alone, which also stay with the sentence before them.
    BARE_STOP = 7


_ABBREVIATIONS = (
    r"(?:\w{1,2}\.)+\w|[وفبل]?(?:\w\.)+\w|[ول]د|ו[א-ת]|[ובלמהש]{0,2}(?:פרופ|עמ|וכד|גב')|דר"
    r"|(?i:mrs?|ms|dr|prof|st|vs|inc|ltd|co|corp|jr|vol|fig|pp|al)"
)
_RULES = [
    (Ending.QUOTE, r"[\"']"),
    (Ending.CLOSER, r"[\"']?[)\]}]+[\"']?"),
    (Ending.BARE_STOP, r"[\"')\]]*[.!?]+[\"')\]]*"),
    (Ending.INITIAL, r"(?:.*-|\W*)[^\W\d]\."),
    (Ending.NUMBERED, r"0{1,3}(?:\.0+)*\."),
    (Ending.NONE, rf"(?:.*-|\W*)(?![\d.]+$)(?:{_ABBREVIATIONS})\."),
    (Ending.DOUBTFUL, r".*(?:[:;]|(?:\.\.|…)[\"')\]]*|[!?][\"')\]]+)"),
    (Ending.STOP, r".*[.!?][\"')\]☺]*"),
]
_ENDING = re.compile("|".join(f"(?P<{ending.name}>{rule})" for ending, rule in _RULES))
_QUOTATION = re.compile(r'(?<!\w)["“”„«»״]|["“”„«»״](?!\w)')


def ending_of(plain: str) -> Ending:
    if plain[-1:].isalnum() or plain[-1:] == ",":
        return Ending.NONE
    match = _ENDING.fullmatch(plain[-40:])
    return Ending[match.lastgroup] if match and match.lastgroup else Ending.NONE


def is_stop(ending: Ending, previous: str | None, predicted: bool) -> bool:
    """Whether a chunk ends its sentence. `previous` is the chunk before it there."""
    if ending is Ending.INITIAL:
        return previous is not None and previous[-1].isdigit()
    if ending is Ending.NUMBERED:
        return previous is not None
    if ending is Ending.DOUBTFUL:
        return predicted
    return ending in (Ending.STOP, Ending.BARE_STOP)


def quote_is_open(chunks: list[str]) -> bool:
    return len(_QUOTATION.findall(" ".join(chunks))) % 2 == 1


def trails(ending: Ending, quote_is_open: bool) -> bool:
    """Whether a chunk that follows a stop still belongs to the stopped sentence."""
    return ending in (Ending.CLOSER, Ending.BARE_STOP) or (ending is Ending.QUOTE and quote_is_open)
