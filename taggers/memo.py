"""Bounded caches."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Memo(Generic[Key, Value]):
    """For results that are cheaper to compute many at a time.

    It keeps two generations, and drops the older when the newer is full. That approximates
    least-recently-used at the cost of a plain dict. Threads may share it, and a pickled one
    arrives empty.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._new: dict[Key, Value] = {}
        self._old: dict[Key, Value] = {}

    def get(
        self, keys: Sequence[Key], compute: Callable[[list[Key]], Iterable[Value]]
    ) -> list[Value]:
        """The value of each key. `compute` is called once, with the keys that have none yet."""
        if len(self._new) > self._size // 2:
            self._new, self._old = {}, self._new
        new, old = self._new, self._old
        values: list[Any] = list(map(new.get, keys))
        gaps = [at for at, value in enumerate(values) if value is None]
        missing = []
        for key in dict.fromkeys([keys[at] for at in gaps]):
            if (value := old.get(key)) is None:
                missing.append(key)
            else:
                new[key] = value
        if missing:
            new.update(zip(missing, compute(missing), strict=True))
        for at in gaps:
            values[at] = new[keys[at]]
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, (self._size,)


class Recent(dict[Key, Value]):
    """The results of a function, by its one argument, in two generations as in `Memo`.

    A hit is one lookup in C, with none of the bookkeeping of `functools.lru_cache`.
    """

    def __init__(self, function: Callable[[Key], Value], size: int) -> None:
        self._function, self._size = function, size
        self._old: dict[Key, Value] = {}

    def __missing__(self, key: Key) -> Value:
        if len(self) > self._size // 2:
            self._old = self.copy()
            self.clear()
        value = self._old.get(key)
        self[key] = value = self._function(key) if value is None else value
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Recent, (self._function, self._size)
