"""The strategies, and what they learn from held-out text."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from taggers.combine.ballots import Ballot
from taggers.hmm.loglinear import fit_choices, softmax
from taggers.labels.analysis import Analysis, tags_of

STRATEGIES = ("agreement", "majority", "confident", "weighted")

#: A ballot, and the right analysis of its span.
Case = tuple[Ballot, Analysis]

#: A record of this many tokens counts as much as the wider record that it backs off to.
_PRIOR = 5


@dataclass(frozen=True)
class Reliability:
    """How often one member is right when it gives a tag, or a sequence of tags."""

    #: (right, proposed), by sequence, by "tag TAG", and in all under "".
    counts: dict[str, list[int]]

    @classmethod
    def learn(cls, cases: Sequence[Case], member: int) -> "Reliability":
        counts: dict[str, list[int]] = defaultdict(lambda: [0, 0])
        for ballot, gold in cases:
            tags = tags_of(ballot.votes[member])
            for key in ("", "+".join(tags), *(f"tag {tag}" for tag in set(tags))) if tags else ():
                counts[key][0] += ballot.votes[member] == gold
                counts[key][1] += 1
        return cls(dict(counts))

    def of(self, analysis: Analysis) -> float:
        if not analysis:
            return 0.0
        tags = tags_of(analysis)
        overall = self._share("", 0.5)
        return self._share("+".join(tags), min(self._share(f"tag {tag}", overall) for tag in tags))

    def _share(self, key: str, wider: float) -> float:
        right, proposed = self.counts.get(key, (0, 0))
        return (right + _PRIOR * wider) / (proposed + _PRIOR)


@dataclass(frozen=True)
class Voter:
    strategy: str
    #: The member that a majority falls back on; None means the most confident.
    backoff: int | None
    reliabilities: list[Reliability]
    weights: list[float]

    @classmethod
    def learn(cls, cases: Sequence[Case], strategy: str, backoff: int | None = None) -> "Voter":
        members = range(len(cases[0][0].votes))
        rows = []
        sizes = []
        targets = []
        for ballot, gold in cases:
            candidates = ballot.candidates()
            rows += _features(ballot, candidates)
            sizes.append(len(candidates) + 1)
            targets += [candidate == gold for candidate in candidates] + [gold not in candidates]
        weights = fit_choices(np.array(rows), sizes, np.array(targets, float), penalty=1.0)
        return cls(
            strategy,
            backoff,
            [Reliability.learn(cases, member) for member in members],
            weights.tolist(),
        )

    def probabilities(self, ballot: Ballot) -> dict[Analysis, float]:
        """They add up to less than one, since every candidate may be wrong."""
        candidates = ballot.candidates()
        return dict(
            zip(
                candidates,
                softmax(np.array(_features(ballot, candidates)) @ self.weights),
                strict=False,
            )
        )

    def choose(self, ballot: Ballot) -> tuple[Analysis, dict[Analysis, float]]:
        """The winner, and the probabilities; none if the strategy abstains."""
        probabilities = self.probabilities(ballot)
        votes = ballot.votes
        tally = Counter(filter(None, votes)).most_common()
        if self.strategy == "agreement":
            return tally[0][0], probabilities if tally[0][1] == len(votes) else {}
        if self.strategy == "weighted":
            return max(probabilities, key=probabilities.__getitem__), probabilities
        if self.strategy == "majority" and (len(tally) == 1 or tally[0][1] > tally[1][1]):
            return tally[0][0], probabilities
        if self.strategy == "majority" and self.backoff is not None and votes[self.backoff]:
            return votes[self.backoff], probabilities
        return max(
            zip(self.reliabilities, votes, strict=True), key=lambda pair: pair[0].of(pair[1])
        )[1], probabilities


def _features(ballot: Ballot, candidates: list[Analysis]) -> list[list[float]]:
    """A row for each candidate, and a last one for "none of these"."""
    rows = []
    for candidate in candidates:
        row = [0.0, 0.0]
        for vote, belief in zip(ballot.votes, ballot.beliefs, strict=True):
            probability = min(belief.get(candidate, 0.0), 1.0)
            row += (
                [
                    math.log(probability + 0.003),
                    -math.log(1.001 - probability),
                    float(vote == candidate),
                ]
                if vote
                else [0.0] * 3
            )
        rows.append(row)
    return [*rows, [1.0, math.log(len(candidates)), *[0.0] * (3 * len(ballot.votes))]]


def cross_validate(cases: Sequence[Case], backoff: int | None, folds: int = 5) -> dict[str, float]:
    """Each strategy's accuracy in percent on the parts of the cases that it did not learn from."""
    right: Counter[str] = Counter()
    edges = [len(cases) * fold // folds for fold in range(folds + 1)]
    for start, end in pairwise(edges):
        learnt = Voter.learn([*cases[:start], *cases[end:]] or cases, "weighted", backoff)
        for strategy in STRATEGIES:
            voter = replace(learnt, strategy=strategy)
            for ballot, gold in cases[start:end]:
                winner, probabilities = voter.choose(ballot)
                right[strategy] += winner == gold and bool(probabilities)
    return {strategy: round(100 * right[strategy] / len(cases), 2) for strategy in STRATEGIES}
