"""Bounded caches that cost no more than a dict."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import compress, count, repeat
from operator import is_
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


def places_of_none(values: list[Any]) -> Iterator[int]:
    """Where a bulk lookup found nothing, with no step of Python for the rest."""
    return compress(count(), map(is_, values, repeat(None)))


class Generations(Generic[Key, Value]):
    """Keeps two generations of values, and drops the older when the newer is full.

    That comes near to least-recently-used with none of its bookkeeping. No value may be None.
    Threads may share it, and a pickled one arrives empty.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._new: dict[Key, Value] = {}
        self._old: dict[Key, Value] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Generations, (self._size,)

    def __len__(self) -> int:
        return len(self._new) + len(self._old)

    def get(self, key: Key) -> Value | None:
        value = self._new.get(key)
        if value is None and (value := self._old.get(key)) is not None:
            self.put(key, value)
        return value

    def put(self, key: Key, value: Value) -> None:
        self._make_room()
        self._new[key] = value

    def get_together(
        self, keys: Sequence[Key], compute: Callable[[list[Key]], Iterable[Value]]
    ) -> list[Value]:
        """The value of each key. `compute` gets all the keys that have none yet."""
        found = {key: self.get(key) for key in keys}
        missing = [key for key, value in found.items() if value is None]
        for key, value in zip(missing, compute(missing) if missing else (), strict=True):
            found[key] = value
            self.put(key, value)
        return [found[key] for key in keys]  # type: ignore[misc]

    def _make_room(self) -> None:
        if len(self._new) >= self._size // 2:
            self._old = self._new
            self._new = {}


class Computed(dict[Key, Value]):
    """The results of a function, by its one argument. Unlike `lru_cache`, it can be pickled."""

    def __init__(self, function: Callable[[Key], Value], size: int) -> None:
        self._function = function
        self._size = size

    def __missing__(self, key: Key) -> Value:
        if len(self) >= self._size:
            self.clear()
        self[key] = value = self._function(key)
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Computed, (self._function, self._size)
