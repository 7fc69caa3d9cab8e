"""A bounded store of what the network makes of each spelling, whatever its context."""

import threading
from collections.abc import Callable
from itertools import compress, repeat
from typing import Any

import numpy as np

from taggers.runtime.layout import Ints, starts_of

#: Fills in the states, summaries and letter numbers of spellings that are sorted by length.
Encode = Callable[[list[str], np.ndarray, np.ndarray, np.ndarray], None]

#: The bytes that characters' states may take.
CACHE_SIZE = 45_000_000
#: Spellings that are encoded at once, so that their features stay in the processor's cache.
_AT_ONCE = 1500


class Encoded:
    """Arrays that are only ever added to, so one thread can read while another fills them."""

    def __init__(self, characters: int, state: np.dtype, summary: np.dtype) -> None:
        # Pages that are never written take no memory.
        self.states = np.empty(characters, state)
        self.letters: np.ndarray = np.empty(characters, np.int32)
        self.summaries = np.empty(characters, summary)
        self.starts = np.empty(characters, np.int64)
        self.lengths = np.empty(characters, np.int64)
        self.numbers: dict[str, int] = {}
        self.free = characters

    def find(self, chunks: list[str]) -> Ints:
        """Each chunk's number, or -1."""
        return np.fromiter(map(self.numbers.get, chunks, repeat(-1)), np.int64, len(chunks))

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


class EncoderCache:
    """Starts afresh when it is full: the common spellings are soon back."""

    def __init__(self, state: np.dtype, summary: np.dtype) -> None:
        self._types = state, summary
        self._lock = threading.Lock()
        self._encoded = Encoded(0, state, summary)

    def __reduce__(self) -> tuple[Any, ...]:
        return EncoderCache, self._types

    def get(self, chunks: list[str], encode: Encode) -> tuple[Encoded, Ints]:
        """A store that has all the chunks, and their numbers in it."""
        with self._lock:
            numbers = self._encoded.find(chunks)
            absent = numbers < 0
            missing = list(compress(chunks, absent.tolist()))
            new = list(dict.fromkeys(missing))
            if sum(map(len, new)) > self._encoded.free:
                absent[:] = True
                missing = chunks
                new = list(dict.fromkeys(chunks))
                size = max(CACHE_SIZE // self._types[0].itemsize, sum(map(len, new)))
                self._encoded = Encoded(size, *self._types)
            new.sort(key=len)
            for start in range(0, len(new), _AT_ONCE):
                self._encoded.add(new[start : start + _AT_ONCE], encode)
            numbers[absent] = self._encoded.find(missing)
            return self._encoded, numbers
