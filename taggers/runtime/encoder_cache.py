"""A bounded store of what the network makes of each spelling, whatever its context."""

import threading
from collections.abc import Callable
from itertools import compress, repeat
from typing import Any

import numpy as np

from taggers.runtime.layout import Ints, ranges, starts_of

#: Fills in the states, summaries and letter numbers of spellings that are sorted by length.
Encode = Callable[[list[str], np.ndarray, np.ndarray, np.ndarray], None]

#: The bytes that characters' states may take.
CACHE_SIZE = 36_000_000
#: Distinct spellings are seldom shorter than this on average.
_MEAN_LENGTH = 4
#: The part of the cache that may outlive a fresh start.
_KEPT = 0.3
#: Spellings that are encoded at once, so that their features stay in the processor's cache.
_AT_ONCE = 1500


class Encoded:
    """Arrays that are only ever added to, so one thread can read while another fills them."""

    def __init__(self, spellings: int, characters: int, state: np.dtype, summary: np.dtype) -> None:
        # Pages that are never written take no memory.
        self.states = np.empty(characters, state)
        self.letters: np.ndarray = np.empty(characters, np.int32)
        self.summaries = np.empty(spellings, summary)
        self.starts = np.empty(spellings, np.int64)
        self.lengths = np.empty(spellings, np.int64)
        #: How many batches have used each spelling.
        self.uses = np.zeros(spellings, np.int32)
        self.numbers: dict[str, int] = {}
        self.free = characters

    def has_room_for(self, spellings: list[str]) -> bool:
        has_numbers = len(self.numbers) + len(spellings) <= len(self.summaries)
        return has_numbers and sum(map(len, spellings)) <= self.free

    def find(self, chunks: list[str]) -> Ints:
        """Each chunk's number, or -1."""
        return np.fromiter(map(self.numbers.get, chunks, repeat(-1)), np.int64, len(chunks))

    def look_up(self, chunks: list[str]) -> tuple[Ints, list[str], list[str]]:
        """Their numbers; the chunks that have none; and those without repeats, shortest first."""
        numbers = self.find(chunks)
        missing = list(compress(chunks, (numbers < 0).tolist()))
        return numbers, missing, sorted(dict.fromkeys(missing), key=len)

    def add(self, spellings: list[str], encode: Encode) -> None:
        lengths = np.fromiter(map(len, spellings), np.int64, len(spellings))
        first = len(self.letters) - self.free
        characters = slice(first, first + int(lengths.sum()))
        numbers = slice(len(self.numbers), len(self.numbers) + len(spellings))
        self.starts[numbers] = first + starts_of(lengths)
        self.lengths[numbers] = lengths
        encode(
            spellings, self.states[characters], self.summaries[numbers], self.letters[characters]
        )
        self.free -= characters.stop - first
        self.numbers.update(zip(spellings, range(numbers.start, numbers.stop), strict=True))

    def commonest(self, characters: int) -> Ints:
        """The spellings that were used again, for as long as they fit in so many characters."""
        order = np.argsort(-self.uses[: len(self.numbers)], kind="stable")
        return order[(self.uses[order] > 1) & (np.cumsum(self.lengths[order]) <= characters)]

    def copy_from(self, old: "Encoded", numbers: Ints) -> None:
        rows = ranges(old.starts[numbers], old.lengths[numbers])

        def copy(_: object, states: np.ndarray, summaries: np.ndarray, letters: np.ndarray) -> None:
            old.states.take(rows, 0, states, "clip")  # the default mode would make a second copy
            summaries[:] = old.summaries[numbers]
            letters[:] = old.letters[rows]

        spellings = list(old.numbers)
        self.add([spellings[number] for number in numbers.tolist()], copy)
        self.uses[: len(numbers)] = old.uses[numbers] // 2


class EncoderCache:
    """When it is full, it starts afresh with the commonest spellings."""

    def __init__(self, state: np.dtype, summary: np.dtype) -> None:
        self._types = state, summary
        self._lock = threading.Lock()
        self._encoded = Encoded(0, 0, state, summary)

    def __reduce__(self) -> tuple[Any, ...]:
        return EncoderCache, self._types

    def get(self, chunks: list[str], encode: Encode) -> tuple[Encoded, Ints]:
        """A store that has all the chunks, and their numbers in it."""
        with self._lock:
            numbers, missing, new = self._encoded.look_up(chunks)
            if not self._encoded.has_room_for(new):
                self._renew(set(chunks))
                numbers, missing, new = self._encoded.look_up(chunks)
            for start in range(0, len(new), _AT_ONCE):
                self._encoded.add(new[start : start + _AT_ONCE], encode)
            numbers[numbers < 0] = self._encoded.find(missing)
            self._encoded.uses[numbers] += 1
            return self._encoded, numbers

    def _renew(self, needed: set[str]) -> None:
        size = CACHE_SIZE // self._types[0].itemsize
        kept = self._encoded.commonest(int(_KEPT * size))
        spellings = max(size // _MEAN_LENGTH, len(kept) + len(needed))
        characters = max(size, int(_KEPT * size) + sum(map(len, needed)))
        renewed = Encoded(spellings, characters, *self._types)
        renewed.copy_from(self._encoded, kept)
        self._encoded = renewed
