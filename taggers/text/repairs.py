"""Undo what other programs do to text, keeping the way back to the user's characters."""

import html
import re
from collections.abc import Sequence
from html.entities import html5

import regex

from taggers.text.letters import DIACRITICS, LETTERS
from taggers.text.patterns import GENDER_ENDING

_ENTITY = r"&(?:amp;)?(?:\#\d{2,7}|\#[xX][0-9a-fA-F]{2,6}|[a-zA-Z]\w{1,8});"
_NOT_IN_WORD = f"(?<![{LETTERS}])"
# A PDF stores lam-alef as one glyph, whose letters come out in the wrong order. These are the
# places where the result is no Arabic spelling.
_SWAPPED = rf"""
     (?<=(?<!ا)ا)[اأإآ]ل
    |(?<={_NOT_IN_WORD}[وف]?ل)(?:
         ال(?![تاةهفبكيمقوغزعصل]|حا|\b)
        |إل(?!غا|قا|ه|زا|حا|كت|ي|صا|ما|با|ى|سا|فا|\b)
        |أل(?![فبكاع]|م(?![مرو])|و[انيهف]|غا|قا|يا|ي[كس]|س[نت]|حا|طا|ذ|\b))(?=\w\w)
    |(?<={_NOT_IN_WORD}[وف]?[إأ])ال\b
    |(?<=[{LETTERS}])(?<!{_NOT_IN_WORD}[وف]?[بك]?)ال(?=ل(?:ها|هم|ه)?\b)(?<!(?:عبد|شا|ما|يا|نصر|حزب)ال)
      (?!له\b)
"""
_DAMAGE = regex.compile(
    rf"""(?P<entity>{_ENTITY})
        |(?P<swapped>{_SWAPPED})
        |(?P<dropped>[ ](?=[{DIACRITICS}])
                    |(?<=(?<!\w\w\w)את)[/\\.](?=ה\b)
                    |(?<=(?:[{LETTERS}][{DIACRITICS}]*){{2}})(?<!/.*){GENDER_ENDING})""",
    regex.VERBOSE,
)
#: Every chunk with a swapped lam-alef has this.
SWAPPED_LAM_ALEF = "[الإأ][اأإآ]ل|الل(?:ها|هم|ه)?(?!\\w)"
_MAY_BE_DAMAGED = re.compile(rf"[&/\\ ]|\.[{LETTERS}]|{SWAPPED_LAM_ALEF}")


def repaired(chunk: str) -> tuple[str, Sequence[int]]:
    """The clean text, and the offset in `chunk` of each of its characters and of its end.

    Whatever is dropped belongs to the character before it, as a diacritic does.
    """
    if not _MAY_BE_DAMAGED.search(chunk):
        return chunk, range(len(chunk) + 1)
    text = ""
    offsets: list[int] = []
    done = 0
    for match in _DAMAGE.finditer(chunk):
        replacement = _replacement(match[0], match.lastgroup)
        text += chunk[done : match.start()] + replacement
        offsets += range(done, match.start() + len(replacement))
        done = match.end()
    text += chunk[done:]
    offsets += range(done, len(chunk) + 1)
    if len(text) == len(chunk):
        return text, range(len(chunk) + 1)
    return text, [0, *offsets[1:]]


def _replacement(damage: str, kind: str | None) -> str:
    if kind == "swapped":
        return damage[::-1]
    if kind == "dropped":
        return ""
    entity = damage if damage == "&amp;" else damage.replace("&amp;", "&")
    if entity[1] != "#" and entity[1:] not in html5:
        return damage
    return "".join(char for char in html.unescape(entity) if char.isprintable()).strip()
