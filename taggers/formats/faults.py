"""How readers report a bad line: training stops at the first, and `check` lists them all."""

from collections.abc import Callable

from taggers.errors import TaggersError

#: Takes a line number, and a message that ends with the remedy.
Report = Callable[[int, str], None]


def stop_at_first(name: str) -> Report:
    def report(line: int, message: str) -> None:
        raise TaggersError(f"{name}:{line}: {message}")

    return report
