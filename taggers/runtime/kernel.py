"""The compiled decoder for int8 models."""

from collections.abc import Mapping

import numpy as np

from taggers.pipeline.protocol import Labelling
from taggers.runtime.compiled import aligned, extension
from taggers.runtime.heads import Heads
from taggers.runtime.int8 import STATE_STEP
from taggers.runtime.layout import Floats, Scored, ranges

_LANES = 16

compiled = extension("_kernel")
#: The widest registers that can be used here: see c/processor.h.
LEVEL: int = compiled.LEVEL if compiled else 0


class Kernel:
    def __init__(self, heads: Heads, weights: Mapping[str, Floats], hidden: int) -> None:
        codec, self.heads, self.hidden = heads.codec, heads, hidden
        tags, rewrites, bundles = len(codec.tags), len(codec.rewrites), len(codec.bundles)

        def take(name: str, *shape: int) -> Floats:
            # The kernel trusts these shapes, so a damaged file has to fail here.
            return np.ascontiguousarray(weights[name], np.float32).reshape(shape)

        def reading(name: str, *shape: int) -> Floats:
            """Weights that read the hidden units, which the kernel lists 64 at a time."""
            return _padded(take(name, *shape, hidden), lanes=64)

        transitions = _padded(take("crf.transitions", tags, tags))
        emit_weight = _padded(reading("emissions.weight", 4 * tags).T)
        bundle_weight = reading("bundle.weight", bundles, 2).reshape(bundles, -1)
        bundle_weight = _padded(bundle_weight.T, spare=_LANES)
        bundle_ranges = [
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
            _padded(take("crf.transitions", tags, tags).T),
            _padded(take("crf.end", tags)),
            np.exp(transitions),
            reading("rewrite.weight", rewrites),
            take("rewrite.bias", 4 * tags, rewrites),
            reading("boundary.weight", 3),
            take("boundary.bias", 4 * tags, 3),
            bundle_weight,
            _padded(take("bundle.bias", bundles), spare=_LANES),
            *(
                np.array(table, np.int32)
                for table in (heads.groups, heads.options, heads.allowed, bundle_ranges)
            ),
        )
        widths = transitions.shape[1], emit_weight.shape[1], rewrites, bundle_weight.shape[1]
        self._sizes = (
            hidden,
            len(emit_weight),
            tags,
            *widths,
            heads.slots,
            heads.allowed.shape[1],
            STATE_STEP,
        )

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
        letters = self.heads.letter_numbers(scored.codes[ranges(scored.starts, scored.lengths)])
        context = np.ascontiguousarray(scored.context, np.float32)
        arrays = (*self._arrays, scored.states, letters, context, chunks, table, segments, tokens)
        found = compiled.decode(LEVEL, self._sizes, scored.lengths.max(), arrays)
        return Labelling(
            self.heads.analyses(table, scored.lengths),
            segments[:found].tolist(),
            tokens[:found].tolist(),
        )


def _padded(array: Floats, spare: int = 0, lanes: int = _LANES) -> Floats:
    """With its rows a whole number of vectors long, and starting on a cache line."""
    return aligned(
        np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, -array.shape[-1] % lanes + spare)])
    )
