"""The compiled decoder for int8 models."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from taggers.labels.analysis import Analysis
from taggers.pipeline.protocol import Labelling
from taggers.runtime.compiled import aligned, extension
from taggers.runtime.heads import Heads
from taggers.runtime.int8 import STATE_STEP
from taggers.runtime.layout import Floats, Scored

_LANES = 16

compiled = extension("_kernel")
#: The widest registers that can be used here: see c/processor.h.
LEVEL: int = compiled.LEVEL if compiled else 0


class Kernel:
    def __init__(self, heads: Heads, weights: Mapping[str, Floats]) -> None:
        self.heads = heads
        codec = heads.codec
        hidden = weights["emissions.weight"].shape[1]
        transitions = _padded(weights["crf.transitions"])
        transposed_transitions = _padded(weights["crf.transitions"].T)
        # The decoder lists the hidden units 64 at a time.
        both_ends = _padded(weights["bundle.weight"].reshape(-1, 2, hidden), lanes=64)
        bundle_weight = _padded(both_ends.reshape(len(both_ends), -1).T, spare=_LANES)
        bundle_ranges = np.zeros((len(codec.tags), heads.slots, 2), np.int32)
        for row, tags in zip(bundle_ranges, codec.tags, strict=True):
            row[: len(tags)] = [codec.bundle_ranges[tag] for tag in tags]
        #: The fields of `Model` in c/decoder.h.
        self.fields: dict[str, Any] = {
            "state_width": hidden,
            "tags": len(codec.tags),
            "rewrites": len(codec.rewrites),
            "most_options": heads.allowed.shape[1],
            "bundles": bundle_weight.shape[1],
            "slots": heads.slots,
            "state_step": STATE_STEP,
            "emit_weight": _padded(_padded(weights["emissions.weight"], lanes=64).T),
            "emit_bias": _padded(weights["emissions.bias"]),
            "start": _padded(weights["crf.start"]),
            "transitions": transitions,
            "transposed_transitions": transposed_transitions,
            "exp_transitions": np.exp(transitions),
            "exp_transposed_transitions": np.exp(transposed_transitions),
            "end": _padded(weights["crf.end"]),
            "rewrite_weight": _padded(weights["rewrite.weight"], lanes=64),
            "rewrite_bias": _padded(weights["rewrite.bias"], lanes=1),
            "boundary_weight": _padded(weights["boundary.weight"], lanes=64),
            "boundary_bias": _padded(weights["boundary.bias"], lanes=1),
            "bundle_weight": bundle_weight,
            "bundle_bias": _padded(weights["bundle.bias"], spare=_LANES),
            "groups": heads.groups.astype(np.int32),
            "options": heads.options.astype(np.int32),
            "allowed": heads.allowed.astype(np.int32),
            "bundle_ranges": bundle_ranges,
        }

    def batch(self, scored: Scored, confidence: bool) -> dict[str, Any]:
        """The fields of `Batch` in c/decoder.h, with room for the results."""
        characters = int(scored.lengths.sum())
        segments, tokens = np.empty((2, characters if confidence else 0))
        return {
            "level": LEVEL,
            "confidence": confidence,
            "states": scored.states,
            "letters": scored.letters,
            "context": np.ascontiguousarray(scored.context, np.float32),
            "chunks": np.stack([scored.rows, scored.starts, scored.lengths], 1),
            "result": np.zeros((characters, 3 + self.heads.slots), np.int32),
            "ids": np.empty(len(scored.lengths), np.int64),
            "segments": segments,
            "tokens": tokens,
        }

    def label(self, scored: Scored, confidence: bool) -> Labelling:
        assert compiled
        batch = self.batch(scored, confidence)
        found = compiled.decode(self.fields, batch)
        result = batch["result"]
        edges = [0, *np.cumsum(scored.lengths).tolist()]

        def decode(at: int) -> Analysis:
            return self.heads.decode(result[edges[at] : edges[at + 1]].tobytes())

        segments, tokens = (batch[name][:found].tolist() for name in ("segments", "tokens"))
        return Labelling(batch["ids"].tolist(), segments, tokens, decode=decode)


def _padded(array: Floats, spare: int = 0, lanes: int = _LANES) -> Floats:
    """With its rows a whole number of vectors long, and starting on a cache line."""
    *others, width = array.shape
    padded = np.zeros((*others, width + -width % lanes + spare), np.float32)
    padded[..., :width] = array
    return aligned(padded)
