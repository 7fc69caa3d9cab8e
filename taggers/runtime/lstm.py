"""An engine for int8 models whose BiLSTMs are compiled, for x86-64 processors with AVX2."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count, takewhile
from typing import Any

import numpy as np

from taggers.runtime.compiled import aligned, extension
from taggers.runtime.int8 import STATE_STEP, STEP, ZERO, quantised
from taggers.runtime.layout import Floats, Ints, starts_of
from taggers.runtime.onnx_engine import OnnxEngine

_compiled = extension("_lstm")
#: 0 if it cannot run here, 1 with AVX2, and 2 with AVX-512 VNNI.
LEVEL: int = _compiled.LEVEL if _compiled else 0

#: The arrays of `Layer`s in c/lstm.c, one after another.
Layers = list[np.ndarray]
_NOTHING = np.empty(0)


class CompiledEngine(OnnxEngine):
    def __init__(
        self,
        graphs: dict[str, bytes],
        arrays: dict[str, np.ndarray],
        hidden: int,
        context: int,
        threads: int,
    ) -> None:
        super().__init__(graphs, arrays, hidden, context, threads)
        self._threads, self._scale = threads, float(arrays["embedding.scale"])
        (_, embedding), (_, size) = self._embedding.shape, arrays["characters.weight_hh_l0"].shape
        if min(embedding, size, context, hidden) < 1:
            raise ValueError("a layer is empty")
        self._spelling_sizes = embedding, size, context, hidden
        self._spelling = [
            *_bilstm(arrays, "characters", embedding, size),
            *_linear(arrays, "summary", 2 * size + embedding, context),
            *_linear(arrays, "from_character", 2 * size, hidden, 1 / STATE_STEP),
        ]
        self._context = _bilstm(arrays, "context.0", context, context)
        for layer in takewhile(lambda n: f"context.{n}.weight_ih_l0" in arrays, count(1)):
            self._context += _bilstm(arrays, f"context.{layer}", 2 * context, context)
        self._context += _linear(arrays, "from_context", 2 * context, hidden)

    def __reduce__(self) -> tuple[Any, ...]:
        return best_engine, self._arguments  # it may be unpickled on another kind of machine

    def spell(
        self, rows: Ints, groups: list[tuple[int, int]]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        if rows.max() >= len(self._embedding):
            raise ValueError("the vocabulary does not fit the embedding")
        return self._map(self._spell_part, list(self._parts(rows, groups)))

    def _spell_part(self, rows: Ints) -> tuple[np.ndarray, np.ndarray]:
        spellings, length, columns = rows.shape
        states, summaries = (
            np.empty(spellings * length, self.state),
            np.empty(spellings, self.summary),
        )
        lengths = np.full(spellings, length, np.int64)
        spans = np.stack([starts_of(lengths), lengths], 1)
        arrays = spans, self._embedding, np.ascontiguousarray(rows, np.int64), states, summaries
        _read((*self._spelling_sizes, columns, self._scale), *arrays, *self._spelling)
        return states, summaries

    def contextualise(self, summaries: np.ndarray, passages: list[Sequence[str]]) -> Floats:
        (size,), (hidden,) = self.summary.shape, self.state.shape
        lengths = np.fromiter(map(len, passages), np.int64)
        spans = np.stack([starts_of(lengths), lengths], 1)[np.argsort(-lengths, kind="stable")]
        summaries = summaries.reshape(lengths.sum(), size)
        context = np.empty((len(summaries), hidden), np.float32)

        def read(own: Ints) -> None:
            arrays = own.copy(), summaries, _NOTHING, context, _NOTHING
            _read((size, size, 0, hidden, 0, 0.0), *arrays, *self._context)

        shares = min(self._threads, len(spans))
        list(self._map(read, [spans[at::shares] for at in range(shares)]))
        return context

    def _map(self, work: Callable[[Ints], Any], parts: list[Ints]) -> Iterator[Any]:
        if self._threads == 1 or len(parts) == 1:
            yield from map(work, parts)
        else:
            with ThreadPoolExecutor(self._threads) as pool:
                yield from pool.map(work, parts)


def best_engine(graphs: dict[str, bytes], arrays: dict[str, np.ndarray], *sizes: int) -> OnnxEngine:
    can_compile = LEVEL and arrays["embedding.weight"].dtype == np.int8
    return (CompiledEngine if can_compile else OnnxEngine)(graphs, arrays, *sizes)


def _read(sizes: tuple[float, ...], *arrays: np.ndarray) -> None:
    assert _compiled
    _compiled.read(LEVEL, sizes, arrays)


def _take(arrays: Mapping[str, np.ndarray], name: str, *shape: int) -> Floats:
    # The compiled code trusts these shapes, so a damaged file has to fail here.
    return arrays[name].astype(np.float32).reshape(shape)


def _bilstm(arrays: Mapping[str, np.ndarray], name: str, inputs: int, size: int) -> Layers:
    layers = []
    for side in ("_l0", "_l0_reverse"):
        inward = _take(arrays, f"{name}.weight_ih{side}", 4 * size, inputs)
        recurrent = _take(arrays, f"{name}.weight_hh{side}", 4 * size, size)
        first, second = (_take(arrays, f"{name}.bias_{n}{side}", 4 * size) for n in ("ih", "hh"))
        halved = np.repeat([0.5, 0.5, 1, 0.5], size)
        layers += _layer(np.hstack([inward, recurrent]), first + second, halved)
    return layers


def _linear(
    arrays: Mapping[str, np.ndarray], name: str, inputs: int, outputs: int, factor: float = 1
) -> Layers:
    biased = f"{name}.bias" in arrays
    bias = _take(arrays, f"{name}.bias", outputs) if biased else np.zeros(outputs, np.float32)
    return _layer(_take(arrays, f"{name}.weight", outputs, inputs), bias, factor)


def _layer(weight: Floats, bias: Floats, factor: np.ndarray | float) -> Layers:
    """Its outputs are multiplied by `factor`."""
    whole, scale = quantised(weight)
    spare = (0, -len(weight) % 64)
    whole = np.pad(whole, [(0, -len(whole) % 4), spare])
    return [
        aligned(whole.reshape(len(whole) // 4, 4, -1, 64).transpose(2, 0, 3, 1)),
        (-int(ZERO) * whole.sum(0)).astype(np.int32),
        *(np.pad(part * factor, spare).astype(np.float32) for part in (scale * STEP, bias)),
    ]
