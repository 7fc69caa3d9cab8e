"""How readers report a bad line: training stops at the first, and `check` lists them all."""

import logging
from collections.abc import Callable
from functools import lru_cache

from taggers.errors import TaggersError

log = logging.getLogger(__name__)

#: Takes a line number, and a message that ends with the remedy.
Report = Callable[[int, str], None]

_LINES_A_MISMATCH = 200


class Mismatch(str):
    """The message for a token whose segments and tags do not pair up. Published tables
    have a few.
    """


def stop_at_first(name: str, allow_mismatches: bool = False) -> Report:
    """With `allow_mismatches`, rare ones are skipped with a warning."""
    mismatches = 0

    def report(line: int, message: str) -> None:
        nonlocal mismatches
        mismatches += 1
        if not (
            allow_mismatches
            and isinstance(message, Mismatch)
            and mismatches * _LINES_A_MISMATCH < line
        ):
            raise TaggersError(f"{name}:{line}: {message}")
        _warn_once(f"{name}:{line}: skipping this token: {message}")

    return report


@lru_cache(maxsize=1000)
def _warn_once(message: str) -> None:
    log.warning("%s", message)
