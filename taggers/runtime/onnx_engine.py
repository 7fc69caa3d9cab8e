"""Run an exported network on ONNX Runtime."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import onnxruntime

from taggers.runtime.layout import Floats, Ints, ranges

GRAPHS = ("spell", "contextualise", "emit")

#: Work is cut to about this many characters, so that it stays in the processor's cache.
_SPELT, _EMITTED = 2400, 600


class OnnxEngine:
    def __init__(
        self,
        graphs: dict[str, bytes],
        arrays: dict[str, np.ndarray],
        hidden: int,
        context: int,
        threads: int,
    ) -> None:
        self._arguments = graphs, arrays, hidden, context, threads
        self._embedding = arrays["embedding.weight"]
        int8 = self._embedding.dtype == np.int8
        self.state = np.dtype((np.int16 if int8 else np.float32, hidden))
        self.summary = np.dtype((np.uint8 if int8 else np.float32, context))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = threads, 3
        options.enable_mem_pattern = False  # it keeps a plan for every shape that it meets
        self._spell, self._contextualise, self._emit = (
            onnxruntime.InferenceSession(graphs[name], options, ["CPUExecutionProvider"])
            for name in GRAPHS
        )

    def spell(
        self, rows: Ints, groups: list[tuple[int, int]]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for part in self._parts(rows, groups):
            yield self._spell.run(None, {"rows": part.T.copy(), "embedding": self._embedding})

    @staticmethod
    def _parts(rows: Ints, groups: list[tuple[int, int]]) -> Iterator[Ints]:
        """The rows as (spelling, character, column), for a few spellings of one length."""
        start = 0
        for length, count in groups:
            group = rows[start : (start := start + length * count)].reshape(count, length, -1)
            size = -(-_SPELT // length)
            yield from (group[at : at + size] for at in range(0, count, size))

    def __reduce__(self) -> tuple[Any, ...]:
        return OnnxEngine, self._arguments

    def contextualise(self, summaries: np.ndarray, passages: list[Sequence[str]]) -> Floats:
        lengths = np.fromiter(map(len, passages), np.int64)
        rows, starts = _fill_rows(lengths.tolist())
        step, row = ranges(starts, lengths), np.repeat(rows, lengths)
        grid = np.zeros((step.max() + 1, rows.max() + 1, summaries.shape[1]), summaries.dtype)
        live = np.zeros((*grid.shape[:2], 1), np.float32)
        grid[step, row], live[step, row] = summaries, 1
        return self._contextualise.run(
            None, {"summaries": grid, "live": live, "places": np.stack([step, row], 1)}
        )[0]

    def emit(
        self, states: np.ndarray, source: Ints, context: Floats, chunk: Ints
    ) -> tuple[Floats, Floats]:
        parts = [slice(at, at + _EMITTED) for at in range(0, len(source), _EMITTED)]
        results = [
            self._emit.run(
                None, {"states": states, "source": source[p], "context": context, "chunk": chunk[p]}
            )
            for p in parts
        ]
        hidden, emissions = zip(*results, strict=True)
        return np.concatenate(hidden), np.concatenate(emissions, 1).reshape(4, -1, len(source))


def _fill_rows(lengths: list[int]) -> tuple[Ints, Ints]:
    """A row and a first step for each passage, with a dead step between those that share a row."""
    order = sorted(range(len(lengths)), key=lengths.__getitem__)
    # Rows as long as the longest passage, but not so many that a step outgrows the cache.
    room = max(lengths[order[-1]], sum(lengths) // 128) + 1
    places = np.zeros((2, len(lengths)), np.int64)
    row, shortest = 0, 0
    while shortest < len(order):
        used = 0
        # The longest that are left, then the shortest to fill the row's end.
        while shortest < len(order) and used + lengths[order[shortest]] < room:
            if used + lengths[order[-1]] < room:
                passage = order.pop()
            else:
                passage, shortest = order[shortest], shortest + 1
            places[:, passage] = row, used
            used += lengths[passage] + 1
        row += 1
    return places[0], places[1]
