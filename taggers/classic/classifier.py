"""A maximum entropy classifier over named features, fitted by scikit-learn."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Cases:
    names: dict[str, int] = field(default_factory=dict)
    columns: list[int] = field(default_factory=list)
    ends: list[int] = field(default_factory=lambda: [0])
    answers: list[str] = field(default_factory=list)

    def add(self, features: list[str], answer: str) -> None:
        self.columns += [self.names.setdefault(name, len(self.names)) for name in features]
        self.ends.append(len(self.columns))
        self.answers.append(answer)


@dataclass(frozen=True)
class Classifier:
    names: dict[str, int]
    classes: list[str]
    #: A row for each name, and a last one for the intercept.
    weights: np.ndarray

    @classmethod
    def fit(cls, cases: Cases, strength: float, epochs: int) -> "Classifier":
        from scipy.sparse import csr_matrix
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import LogisticRegression

        classes = sorted(set(cases.answers)) or ["E"]
        if len(classes) == 1:
            return cls({}, classes, np.zeros((1, 1), np.float32))
        matrix = csr_matrix((np.ones(len(cases.columns), np.float32), cases.columns, cases.ends))
        model = LogisticRegression(C=strength, solver="saga", max_iter=epochs, random_state=0)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(matrix, cases.answers)
        weights = np.vstack([model.coef_.T, model.intercept_])
        if len(classes) == 2:
            weights = np.hstack([np.zeros_like(weights), weights])
        return cls(cases.names, classes, weights.astype(np.float16).astype(np.float32))

    def scores(self, features: Sequence[str]) -> np.ndarray:
        return np.asarray(
            self.weights[[row for row in map(self.names.get, features) if row is not None]].sum(0)
        )
