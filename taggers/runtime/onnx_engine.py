"""Run an exported network on ONNX Runtime."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnxruntime

from taggers.runtime.layout import GRAPHS, Floats, Ints, length_groups, ranges

#: Work is cut to about this many characters, so that it stays in the processor's cache.
_SPELT, _EMITTED = 2400, 600


class OnnxEngine:
    def __init__(
        self, graphs: Mapping[str, bytes], arrays: Mapping[str, np.ndarray], threads: int
    ) -> None:
        self._arguments = graphs, arrays, threads
        self._embedding = arrays["embedding.weight"]
        int8 = self._embedding.dtype == np.int8
        self.state = np.dtype(
            (np.int16 if int8 else np.float32, len(arrays["from_character.weight"]))
        )
        self.summary = np.dtype((np.uint8 if int8 else np.float32, len(arrays["summary.weight"])))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # it keeps a plan for every shape that it meets
        try:
            self._spell, self._contextualise, self._emit = (
                onnxruntime.InferenceSession(graphs[name], options, ["CPUExecutionProvider"])
                for name in GRAPHS
            )
        except Exception as error:  # its errors have no common class
            raise ValueError("a graph cannot be run") from error

    def __reduce__(self) -> tuple[Any, ...]:
        return OnnxEngine, self._arguments

    def spell(self, rows: Ints, lengths: Ints, states: np.ndarray, summaries: np.ndarray) -> None:
        character = spelling = 0
        for length, count in length_groups(lengths):
            at_once = -(-_SPELT // length)
            for done in range(0, count, at_once):
                size = min(at_once, count - done)
                part = slice(character, character + size * length)
                by_column = rows[part].reshape(size, length, -1).T.astype(np.int64, order="C")
                inputs = {"rows": by_column, "embedding": self._embedding}
                states[part], summaries[spelling : spelling + size] = self._spell.run(None, inputs)
                character = part.stop
                spelling += size

    def contextualise(self, summaries: np.ndarray, passages: list[Sequence[str]]) -> Floats:
        lengths = np.fromiter(map(len, passages), np.int64)
        rows, starts = _fill_rows(lengths.tolist())
        step = ranges(starts, lengths)
        row = np.repeat(rows, lengths)
        grid = np.zeros((step.max() + 1, rows.max() + 1, summaries.shape[1]), summaries.dtype)
        live = np.zeros((*grid.shape[:2], 1), np.float32)
        grid[step, row] = summaries
        live[step, row] = 1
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
    row = 0
    shortest = 0
    while shortest < len(order):
        used = 0
        # The longest that are left, then the shortest to fill the row's end.
        while shortest < len(order) and used + lengths[order[shortest]] < room:
            if used + lengths[order[-1]] < room:
                passage = order.pop()
            else:
                passage = order[shortest]
                shortest = shortest + 1
            places[:, passage] = row, used
            used += lengths[passage] + 1
        row += 1
    return places[0], places[1]
