"""The compiled decoder for int8 models. It is built at install time, where there is a compiler."""

import importlib
from collections.abc import Mapping
from types import ModuleType

import numpy as np

from taggers.pipeline.protocol import Labelling
from taggers.runtime.heads import Heads
from taggers.runtime.layout import Floats, Scored

#: An int8 model keeps its characters' states as int16, in steps of this.
STATE_STEP = 1 / 256
_LANES = 16

try:
    compiled: ModuleType | None = importlib.import_module("taggers.runtime._kernel")
except ImportError:
    compiled = None


class Kernel:
    def __init__(self, heads: Heads, weights: Mapping[str, Floats], hidden: int) -> None:
        codec, self.heads, self.hidden = heads.codec, heads, hidden
        tags, rewrites, bundles = len(codec.tags), len(codec.rewrites), len(codec.bundles)

        def take(name: str, *shape: int) -> Floats:
            # The kernel trusts these shapes, so a damaged file has to fail here.
            return np.ascontiguousarray(weights[name], np.float32).reshape(shape)

        transitions = _padded(take("crf.transitions", tags, tags))
        emit_weight = _padded(take("emissions.weight", 4 * tags, hidden).T)
        bundle_weight = _padded(take("bundle.weight", bundles, 2 * hidden).T, spare=_LANES)
        ranges = [
            [codec.bundle_ranges[tag] for tag in own] + [(0, 0)] * (heads.slots - len(own))
            for own in codec.tags
        ]
        if heads.allowed.min() < 0 or heads.allowed.max() >= rewrites:
            raise ValueError("a rewrite is out of range")
        self._arrays = (
            emit_weight,
            _padded(take("emissions.bias", 4 * tags)),
            _padded(take("crf.start", tags)),
            transitions,
            take("crf.end", tags),
            np.exp(transitions),
            take("rewrite.weight", rewrites, hidden),
            take("rewrite.bias", 4 * tags, rewrites),
            take("boundary.weight", 3, hidden),
            take("boundary.bias", 4 * tags, 3),
            bundle_weight,
            _padded(take("bundle.bias", bundles), spare=_LANES),
            *(
                np.array(table, np.int32)
                for table in (heads.groups, heads.options, heads.allowed, ranges)
            ),
        )
        widths = transitions.shape[1], emit_weight.shape[1], rewrites, bundle_weight.shape[1]
        self._sizes = (hidden, tags, *widths, heads.slots, heads.allowed.shape[1], STATE_STEP)

    def label(self, scored: Scored, confidence: bool) -> Labelling:
        assert compiled
        if (
            scored.states.shape != (len(scored.codes), self.hidden)
            or scored.context.shape[1] != self.hidden
            or scored.rows.max() >= len(scored.context)
        ):
            raise ValueError("the network's output does not fit its weights")
        table = np.zeros((scored.lengths.sum(), 3 + self.heads.slots), np.int32)
        segments, tokens = np.empty((2, len(table) * confidence))
        chunks = np.stack([scored.rows, scored.starts, scored.lengths], 1)
        letters, context = (
            self.heads.letter_numbers(scored.codes),
            np.ascontiguousarray(scored.context, np.float32),
        )
        arrays = (*self._arrays, scored.states, letters, context, chunks, table, segments, tokens)
        found = compiled.decode(self._sizes, scored.lengths.max(), arrays)
        return Labelling(
            self.heads.analyses(table, scored.lengths),
            segments[:found].tolist(),
            tokens[:found].tolist(),
        )


def _padded(array: Floats, spare: int = 0) -> Floats:
    """With its rows a whole number of vectors long, and starting on a cache line."""
    padded = np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, -array.shape[-1] % _LANES + spare)])
    memory = np.empty(padded.size + _LANES, np.float32)
    aligned = memory[-memory.ctypes.data % 64 // 4 :][: padded.size].reshape(padded.shape)
    aligned[...] = padded
    return aligned
