"""Whether a difference between folds is more than chance."""

import statistics
from collections.abc import Sequence
from typing import Any


def summary(scores: Sequence[float]) -> dict[str, Any]:
    return {
        "folds": list(scores),
        "mean": round(statistics.fmean(scores), 4),
        "sd": round(statistics.stdev(scores), 4),
    }


def paired_t_test(scores: Sequence[float], others: Sequence[float]) -> dict[str, float]:
    """The mean difference, and its two-tailed p-value."""
    from scipy.stats import ttest_rel

    differences = [round(a - b, 9) for a, b in zip(scores, others, strict=True)]
    if len(set(differences)) == 1:  # with no spread there is no t
        p = float(differences[0] == 0)
    else:
        p = float(ttest_rel(scores, others).pvalue)
    return {"difference": round(statistics.fmean(differences), 4), "p": round(p, 6)}
