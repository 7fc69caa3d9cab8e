"""Make a confidence of 0.9 mean right nine times in ten."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Calibration:
    """Platt scaling: a straight line from the tagger's log-odds to the true ones."""

    slope: float = 1.0
    bias: float = 0.0

    def __post_init__(self) -> None:
        if not np.isfinite([self.slope, self.bias]).all():
            raise ValueError("the calibration is not finite")

    def __call__(self, probabilities: Sequence[float]) -> list[float]:
        odds = self.slope * _log_odds(probabilities) + self.bias
        return np.round(1 / (1 + np.exp(-odds)), 4).tolist()

    @classmethod
    def fit(cls, probabilities: Sequence[float], right: Sequence[bool]) -> "Calibration":
        """By Newton's method, pulled towards no change so that a tiny dev set does no harm."""
        inputs = np.stack([_log_odds(probabilities), np.ones(len(right))], 1)
        line = np.zeros(2)
        neutral = np.array([1.0, 0.0])
        for _ in range(30):
            predicted = 1 / (1 + np.exp(-inputs @ line))
            gradient = inputs.T @ (predicted - np.array(right)) + (line - neutral)
            curvature = (inputs.T * predicted * (1 - predicted)) @ inputs + np.eye(2)
            line -= np.linalg.solve(curvature, gradient)
        return cls(round(max(float(line[0]), 0.01), 4), round(float(line[1]), 4))


def _log_odds(probabilities: Sequence[float]) -> np.ndarray:
    clipped = np.clip(np.array(probabilities, float), 1e-6, 1 - 1e-6)
    return np.log(clipped / (1 - clipped))
