"""Two ways to lay the characters of many chunks in one array, neither with any padding."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float32]

#: The network's three stages, as an export names their graphs.
GRAPHS = ("spell", "contextualise", "emit")


def starts_of(lengths: Ints) -> Ints:
    return np.cumsum(lengths) - lengths


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The concatenation of `arange(start, start + length)` for each pair."""
    return np.repeat(starts - starts_of(lengths), lengths) + np.arange(lengths.sum())


def length_groups(lengths: Ints) -> list[tuple[int, int]]:
    """(length, how many) for lengths that are sorted upwards."""
    values, counts = np.unique(lengths, return_counts=True)
    return list(zip(values.tolist(), counts.tolist(), strict=True))


class Scored(NamedTuple):
    """A batch after the BiLSTMs."""

    #: For each character of the distinct spellings, its state and its letter's number in `Heads`.
    states: np.ndarray
    letters: Ints
    context: Floats
    #: For each chunk to label: its row of `context`, its first character, and its length.
    rows: Ints
    starts: Ints
    lengths: Ints

    def only(self, chunks: Ints | slice) -> "Scored":
        return self._replace(
            rows=self.rows[chunks], starts=self.starts[chunks], lengths=self.lengths[chunks]
        )


@dataclass(frozen=True)
class Packing:
    """Every chunk's first character, then every second one, and so on, longest chunks first.

    Each step of a dynamic program is then one slice, which shrinks as chunks end.
    """

    #: The chunks, from the longest to the shortest.
    order: Ints
    #: How many chunks reach each position.
    sizes: list[int]
    #: For each packed character, its chunk, and its index when chunks lie end to end.
    chunk: Ints
    flat: Ints

    @classmethod
    def of(cls, lengths: Ints) -> "Packing":
        order = np.argsort(-lengths, kind="stable")
        sizes = np.cumsum(np.bincount(lengths)[::-1])[::-1][1:]
        chunk = order[ranges(np.zeros_like(sizes), sizes)]
        flat = starts_of(lengths)[chunk] + np.repeat(np.arange(len(sizes)), sizes)
        return cls(order, sizes.tolist(), chunk, flat)

    def steps(self) -> list[slice]:
        ends = np.cumsum(self.sizes).tolist()
        return [slice(end - size, end) for end, size in zip(ends, self.sizes, strict=True)]

    def inverse(self) -> Ints:
        """For each character in reading order, its packed index."""
        packed = np.empty_like(self.flat)
        packed[self.flat] = np.arange(len(packed))
        return packed
