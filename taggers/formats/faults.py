"""How readers report a bad line: training stops at the first, and `check` lists them all."""

import logging
from collections.abc import Callable
from functools import lru_cache

from taggers.errors import TaggersError

log = logging.getLogger(__name__)

#: Takes a line number, and a message that ends with the remedy.
Report = Callable[[int, str], None]

_LINES_A_SLIP = 200


class Slip(str):
    """The message for a token whose segments and tags do not pair up. Published tables
    have a few.
    """


def stop_at_first(name: str, allow_slips: bool = False) -> Report:
    """With `allow_slips`, rare ones are skipped with a warning."""
    slips = 0

    def report(line: int, message: str) -> None:
        nonlocal slips
        slips += 1
        if not (allow_slips and isinstance(message, Slip) and slips * _LINES_A_SLIP < line):
            raise TaggersError(f"{name}:{line}: {message}")
        _warn_once(f"{name}:{line}: skipping this token: {message}")

    return report


@lru_cache(maxsize=1000)
def _warn_once(message: str) -> None:
    log.warning("%s", message)
