"""A bounded store of what the network makes of each spelling, whatever its context."""

import threading
from collections.abc import Callable, Iterable
from itertools import compress, repeat
from typing import Any

import numpy as np

from taggers.runtime.features import code_points
from taggers.runtime.layout import Ints, starts_of

#: From spellings that are sorted by length to their states and summaries, a few at a time.
Spell = Callable[[list[str]], Iterable[tuple[np.ndarray, np.ndarray]]]

#: The room for characters' states, in bytes.
ROOM = 125_000_000


class Shelf:
    """Arrays that are only ever added to, so one thread can read while another fills them."""

    def __init__(self, characters: int, state: np.dtype, summary: np.dtype) -> None:
        # Pages that are never written take no memory.
        self.states, self.codes = np.empty(characters, state), np.empty(characters, np.int64)
        self.summaries = np.empty(characters, summary)
        self.starts, self.lengths = np.empty((2, characters), np.int64)
        self.numbers: dict[str, int] = {}
        self.free = characters

    def find(self, chunks: list[str]) -> Ints:
        """Each chunk's number, or -1."""
        return np.fromiter(map(self.numbers.get, chunks, repeat(-1)), np.int64, len(chunks))

    def add(self, spellings: list[str], spell: Spell) -> None:
        spellings = sorted(spellings, key=len)
        codes, lengths = code_points(spellings)
        character, number = len(self.codes) - self.free, len(self.numbers)
        own = range(number, number + len(spellings))
        self.codes[character : character + len(codes)] = codes
        self.starts[own.start : own.stop] = character + starts_of(lengths)
        self.lengths[own.start : own.stop] = lengths
        for states, summaries in spell(spellings):
            self.states[character : (character := character + len(states))] = states
            self.summaries[number : (number := number + len(summaries))] = summaries
        self.free -= len(codes)
        self.numbers.update(zip(spellings, own, strict=True))


class Spelt:
    """Starts a new shelf when one is full: the common spellings are soon back on it."""

    def __init__(self, state: np.dtype, summary: np.dtype) -> None:
        self._types, self._lock = (state, summary), threading.Lock()
        self._shelf = Shelf(0, state, summary)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spelt, self._types

    def get(self, chunks: list[str], spell: Spell) -> tuple[Shelf, Ints]:
        """A shelf that has all the chunks, and their numbers on it."""
        with self._lock:
            numbers = self._shelf.find(chunks)
            absent = numbers < 0
            missing = list(compress(chunks, absent.tolist()))
            new = list(dict.fromkeys(missing))
            if sum(map(len, new)) > self._shelf.free:
                absent[:], missing, new = True, chunks, list(dict.fromkeys(chunks))
                room = max(ROOM // self._types[0].itemsize, sum(map(len, new)))
                self._shelf = Shelf(room, *self._types)
            if new:
                self._shelf.add(new, spell)
                numbers[absent] = self._shelf.find(missing)
            return self._shelf, numbers
