"""How an int8 model rounds its numbers. Every scale is fixed, so no result depends on its batch."""

import numpy as np

from taggers.runtime.layout import Floats

#: Every int8 layer's input lies within ±1.
STEP, ZERO = np.float32(1 / 127), np.uint8(128)
#: Characters' states are kept as int16, in steps of this.
STATE_STEP = 1 / 256
#: Seven bits, since processors without VNNI overflow on eight.
_WEIGHT_RANGE = 63


def quantised(weight: Floats) -> tuple[np.ndarray, Floats]:
    """From (outputs, inputs) to whole numbers as (inputs, outputs), and each output's scale."""
    scale = (np.maximum(np.abs(weight).max(1), 1e-8) / _WEIGHT_RANGE).astype(np.float32)
    return np.rint(weight.T / scale).astype(np.int8), scale
