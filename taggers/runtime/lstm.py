"""An engine for int8 models whose BiLSTMs are compiled."""

from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np

from taggers.runtime.compiled import aligned, extension
from taggers.runtime.int8 import BLOCK, STATE_STEP, STEP, ZERO, in_lanes, quantised
from taggers.runtime.layout import Floats, Ints, starts_of

compiled = extension("_lstm")
#: 0 with plain C or NEON, 1 with AVX2, and 2 with AVX-512 VNNI.
LEVEL: int = compiled.LEVEL if compiled else 0

#: The fields of `Layer` in c/affine.h.
Layer = dict[str, np.ndarray]


class CompiledEngine:
    def __init__(
        self, arrays: Mapping[str, np.ndarray], emitting: Mapping[str, Floats], threads: int
    ) -> None:
        self._threads = threads
        self._emitting = emitting
        embedding = arrays["embedding.weight"]
        hidden = len(arrays["from_character.weight"])
        context = len(arrays["summary.weight"])
        self.state = np.dtype((np.int16, hidden))
        self.summary = np.dtype((np.uint8, context))
        self.spelling_network = {
            "input": embedding.shape[1],
            "size": arrays["characters.weight_hh_l0"].shape[1],
            "summary": context,
            "output": hidden,
            "embedding": embedding,
            "embedding_scale": float(arrays["embedding.scale"]),
            "layers": [
                *_bilstm(arrays, "characters"),
                _linear(arrays, "summary"),
                _linear(arrays, "from_character", 1 / STATE_STEP),
            ],
        }
        depths = takewhile(lambda depth: f"context.{depth}.weight_ih_l0" in arrays, count())
        layers = [layer for depth in depths for layer in _bilstm(arrays, f"context.{depth}")]
        self.context_network = {
            "input": context,
            "size": context,
            "summary": 0,
            "output": hidden,
            "layers": [*layers, _linear(arrays, "from_context")],
        }

    def spell(self, rows: Ints, lengths: Ints, states: np.ndarray, summaries: np.ndarray) -> None:
        spans = np.stack([starts_of(lengths), lengths], 1)
        rows = np.ascontiguousarray(rows, np.int32)
        # The compiled code wants the longest first.
        backwards = np.empty_like(summaries)
        parts = zip(
            *(np.array_split(a, self._threads) for a in (spans[::-1], backwards)), strict=True
        )
        fields = {"rows": rows, "columns": rows.shape[1], "outputs": states}
        self._read(
            self.spelling_network,
            [{**fields, "spans": part.copy(), "summaries": out} for part, out in parts],
        )
        summaries[::-1] = backwards

    def contextualise(self, summaries: np.ndarray, passages: list[Sequence[str]]) -> Floats:
        lengths = np.fromiter(map(len, passages), np.int64)
        spans = np.stack([starts_of(lengths), lengths], 1)[np.argsort(-lengths, kind="stable")]
        context = np.empty((len(summaries), *self.state.shape), np.float32)
        fields = {"inputs": summaries, "outputs": context}
        parts = [spans[at :: self._threads].copy() for at in range(self._threads)]
        self._read(self.context_network, [{**fields, "spans": part} for part in parts])
        return context

    def emit(
        self, states: np.ndarray, source: Ints, context: Floats, chunk: Ints
    ) -> tuple[Floats, Floats]:
        hidden = np.maximum(states[source] * np.float32(STATE_STEP) + context[chunk], 0)
        scores = self._emitting["emissions.weight"] @ hidden.T
        scores += self._emitting["emissions.bias"][:, None]
        return hidden, scores.reshape(4, -1, len(source))

    def _read(self, network: dict[str, Any], jobs: list[dict[str, Any]]) -> None:
        def read(job: dict[str, Any]) -> None:
            assert compiled
            compiled.read(network, {**job, "level": LEVEL})

        if len(jobs) == 1:
            read(jobs[0])
            return
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(len(jobs)) as pool:
            list(pool.map(read, jobs))


def _bilstm(arrays: Mapping[str, np.ndarray], name: str) -> list[Layer]:
    layers = []
    for side in ("_l0", "_l0_reverse"):
        weight = np.hstack(
            [arrays[f"{name}.weight_{n}{side}"] for n in ("ih", "hh")], dtype=np.float32
        )
        bias = np.add(
            arrays[f"{name}.bias_ih{side}"], arrays[f"{name}.bias_hh{side}"], dtype=np.float32
        )
        halved_gates = np.repeat([0.5, 0.5, 1, 0.5], len(bias) // 4)
        layers.append(_layer(weight, bias, halved_gates))
    return layers


def _linear(arrays: Mapping[str, np.ndarray], name: str, factor: float = 1) -> Layer:
    weight = arrays[f"{name}.weight"].astype(np.float32)
    bias = arrays.get(f"{name}.bias", np.zeros(len(weight))).astype(np.float32)
    return _layer(weight, bias, factor)


def _layer(weight: Floats, bias: Floats, factor: np.ndarray | float) -> Layer:
    """From (outputs, inputs). Its outputs are multiplied by `factor`."""
    whole, scale = quantised(weight)
    spare = (0, -len(weight) % 64)
    whole = np.pad(whole, [(0, -len(whole) % BLOCK), spare])
    lane_sums = in_lanes(whole).sum(-1).reshape(len(whole) // BLOCK, -1, 64, 2)
    return {
        "weights": aligned(whole.reshape(len(whole) // 4, 4, -1, 64).transpose(2, 0, 3, 1)),
        "offset": (-int(ZERO) * whole.sum(0)).astype(np.int32),
        "lane_offsets": aligned(
            (-int(ZERO) * lane_sums.transpose(1, 0, 2, 3)).astype(np.int16, "C")
        ),
        "scale": np.pad(scale * STEP * factor, spare).astype(np.float32),
        "bias": np.pad(bias * factor, spare).astype(np.float32),
    }
