"""How an int8 model rounds its numbers. Every scale is fixed, so no result depends on its batch."""

import numpy as np

from taggers.runtime.layout import Floats

#: Every int8 layer's input lies within ±1.
STEP, ZERO = np.float32(1 / 127), np.uint8(128)
#: Characters' states are kept as int16, in steps of this.
STATE_STEP = 1 / 256
#: Seven bits, since processors without VNNI overflow on eight.
_WEIGHT_RANGE = 63
#: With AVX2, a block of so many inputs is summed in two lanes of 16 bits. A lane's weights may add
#: up to 258, which leaves this much before they are rounded.
BLOCK = 16
_LANE_RANGE = 254


def in_lanes(weight: np.ndarray) -> np.ndarray:
    """From (inputs, outputs) to (blocks, outputs, 2, 8): the weights that share a short sum."""
    padded = np.pad(weight, [(0, -len(weight) % BLOCK), (0, 0)])
    by_place = padded.reshape(-1, 4, 2, 2, weight.shape[1])
    return by_place.transpose(0, 4, 2, 1, 3).reshape(len(by_place), -1, 2, 8)


def quantised(weight: Floats) -> tuple[np.ndarray, Floats]:
    """From (outputs, inputs) to whole numbers as (inputs, outputs), and each output's scale."""
    sizes = np.maximum(np.abs(weight.T), 1e-8)
    heaviest_lane = in_lanes(sizes).sum(-1).max((0, 2))
    scale = np.maximum(sizes.max(0) / _WEIGHT_RANGE, heaviest_lane / _LANE_RANGE).astype(np.float32)
    return np.rint(weight.T / scale).astype(np.int8), scale
