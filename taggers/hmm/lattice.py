"""Exact decoding of a lattice: each token has candidates, and each candidate a run of states."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from taggers.hmm.ngrams import History, Transitions
from taggers.labels.analysis import Analysis


class Candidate(NamedTuple):
    analysis: Analysis
    states: tuple[str, ...]
    #: The log-probability of the token, given the states.
    emission: float


Lattice = Sequence[Sequence[Candidate]]
#: From a history, by a candidate's number, to the next history, at a log-probability.
Edge = tuple[History, int, History, float]


class Decoder:
    def __init__(self, transitions: Transitions) -> None:
        self.transitions = transitions
        self._steps: dict[History, dict[tuple[str, ...], tuple[History, float]]] = {}
        self._size = 0

    def step(self, history: History, states: tuple[str, ...]) -> tuple[History, float]:
        if known := self._steps.get(history, {}).get(states):
            return known
        after = history
        score = 0.0
        memory = self.transitions.order - 1
        for state in states:
            score += math.log(self.transitions.probability(after, state))
            after = (*after, state)[-memory:] if memory else ()
        if self._size > 300_000:
            self._steps = {}
            self._size = 0
        self._steps.setdefault(history, {})[states] = after, score
        self._size += 1
        return after, score

    def best_path(self, lattice: Lattice) -> list[int]:
        """Viterbi alone, which needs no trellis."""
        # For each history: the best score, the last candidate, and the same for the token before.
        best: dict[History, tuple[float, int, Any]] = {(): (0.0, 0, None)}
        for candidates in lattice:
            earlier = best
            best = {}
            for history, trail in earlier.items():
                steps = self._steps.get(history, {})
                for number, (_, states, emission) in enumerate(candidates):
                    after, score = steps.get(states) or self.step(history, states)
                    score += trail[0] + emission
                    if (rival := best.get(after)) is None or score > rival[0]:
                        best[after] = score, number, trail
        path = []
        trail = max(best.values(), key=lambda trail: trail[0])
        while trail[2]:
            path.append(trail[1])
            trail = trail[2]
        return path[::-1]

    def trellis(self, lattice: Lattice) -> "Trellis":
        layers: list[list[Edge]] = []
        histories: dict[History, None] = {(): None}
        for candidates in lattice:
            edges = []
            for history in histories:
                steps = self._steps.get(history, {})
                for number, (_, states, emission) in enumerate(candidates):
                    after, score = steps.get(states) or self.step(history, states)
                    edges.append((history, number, after, score + emission))
            layers.append(edges)
            histories = dict.fromkeys(edge[2] for edge in edges)
        return Trellis(layers)

    def local_scores(self, history: History, candidates: Sequence[Candidate]) -> list[float]:
        """What an n-gram tagger chooses by: it never looks ahead."""
        return [self.step(history, states)[1] + emission for _, states, emission in candidates]


class Trellis:
    """Paths are lists of candidate numbers, one for each token."""

    def __init__(self, layers: list[list[Edge]]) -> None:
        self.layers = layers
        # For each position and history, the best score from there on, and the edge that starts it.
        self._ahead: list[dict[History, float]] = [{edge[2]: 0.0 for edge in layers[-1]}]
        self._best: list[dict[History, Edge]] = []
        for edges in reversed(layers):
            later = self._ahead[-1]
            scores = dict[History, float]()
            best = {}
            for edge in edges:
                score = edge[3] + later[edge[2]]
                if edge[0] not in scores or score > scores[edge[0]]:
                    scores[edge[0]] = score
                    best[edge[0]] = edge
            self._ahead.append(scores)
            self._best.append(best)
        self._ahead.reverse()
        self._best.reverse()

    def viterbi(self) -> tuple[float, list[int]]:
        return self._ahead[0][()], [edge[1] for edge in self._follow(0, ())]

    def _follow(self, position: int, history: History) -> list[Edge]:
        edges = []
        for best in self._best[position:]:
            edges.append(best[history])
            history = edges[-1][2]
        return edges

    def best_paths(self) -> Iterator[tuple[float, list[int]]]:
        """All paths, best first. Each is part of an earlier one, a detour, then the best way on."""
        detours: dict[tuple[int, Edge], list[tuple[float, Edge]]] = {}
        queue: list[tuple[float, int, list[Edge], int, Edge | None]] = [
            (-self._ahead[0][()], 0, [], 0, None)
        ]
        pushed = 0
        while queue:
            cost, _, parent, position, detour = heapq.heappop(queue)
            start = [*parent[:position], detour] if detour else []
            path = start + self._follow(len(start), detour[2] if detour else ())
            yield -cost, [edge[1] for edge in path]
            for at, taken in enumerate(path[len(start) :], len(start)):
                if (at, taken) not in detours:
                    others = (
                        edge
                        for edge in self.layers[at]
                        if edge[0] == taken[0] and edge is not taken
                    )
                    detours[at, taken] = [
                        (self._ahead[at][e[0]] - e[3] - self._ahead[at + 1][e[2]], e)
                        for e in others
                    ]
                for loss, edge in detours[at, taken]:
                    heapq.heappush(queue, (cost + loss, pushed := pushed + 1, path, at, edge))

    def posteriors(self) -> list[list[float]]:
        """The probability of each candidate of each token, by forward-backward."""
        # Measured against the best way on, every weight is at most one, and none underflows.
        weights = [
            [math.exp(score + later[after] - here[before]) for before, _, after, score in edges]
            for edges, here, later in zip(self.layers, self._ahead, self._ahead[1:], strict=False)
        ]
        backward = [dict.fromkeys(self._ahead[-1], 1.0)]
        for edges, edge_weights, here in zip(
            self.layers[::-1], weights[::-1], self._ahead[-2::-1], strict=True
        ):
            sums = dict.fromkeys(here, 0.0)
            for (before, _, after, _), weight in zip(edges, edge_weights, strict=True):
                sums[before] += weight * backward[-1][after]
            peak = max(sums.values())
            backward.append({history: value / peak for history, value in sums.items()})
        forward: dict[History, float] = {(): 1.0}
        posteriors = []
        for edges, edge_weights, later in zip(self.layers, weights, backward[-2::-1], strict=True):
            probabilities = [0.0] * (edges[-1][1] + 1)
            sums = dict.fromkeys(later, 0.0)
            for (before, number, after, _), weight in zip(edges, edge_weights, strict=True):
                sums[after] += forward[before] * weight
                probabilities[number] += forward[before] * weight * later[after]
            total = sum(probabilities)
            posteriors.append([probability / total for probability in probabilities])
            forward = {history: value / total for history, value in sums.items()}
        return posteriors
