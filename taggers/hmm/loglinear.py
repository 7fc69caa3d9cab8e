"""A log-linear choice among candidates that differ from case to case (conditional logit)."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def fit_choices(
    features: Any, sizes: Sequence[int], targets: np.ndarray, penalty: float, steps: int = 200
) -> np.ndarray:
    """Weights for a dense or sparse matrix with a row for each candidate.

    `sizes` says how many rows each case has, and `targets` how often each row was the right one.
    """
    from scipy.optimize import minimize

    counts = np.array(sizes)
    starts = np.cumsum(counts) - counts
    totals = np.repeat(np.add.reduceat(targets, starts), counts)
    # Scaling each feature by its frequency makes L-BFGS converge in a few dozen steps.
    squares = features.multiply(features) if hasattr(features, "multiply") else features**2
    scale = 1 / np.sqrt(penalty + 0.05 * np.asarray(squares.sum(0)).ravel())

    def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        weights = scaled * scale
        scores = features @ weights
        scores -= np.repeat(np.maximum.reduceat(scores, starts), counts)
        scores -= np.repeat(np.log(np.add.reduceat(np.exp(scores), starts)), counts)
        gradient = features.T @ (totals * np.exp(scores) - targets) + penalty * weights
        return penalty * weights @ weights / 2 - targets @ scores, gradient * scale

    fitted = minimize(
        loss, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B", options={"maxiter": steps}
    )
    return np.asarray(fitted.x * scale)


def softmax(scores: Sequence[float] | np.ndarray) -> list[float]:
    odds = np.exp(np.asarray(scores) - max(scores))
    return list((odds / odds.sum()).tolist())
