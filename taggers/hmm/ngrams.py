"""N-gram models over states."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

History = tuple[str, ...]

#: Stands for every state that training did not see.
UNSEEN = ""
#: Katz trusts counts above this as they are.
_RELIABLE = 5


def count_ngrams(states: Sequence[str], order: int) -> Counter[History]:
    """Every n-gram up to the order. Text is one running sequence, so stops mark its sentences."""
    counts: Counter[History] = Counter()
    for size in range(1, order + 1):
        counts.update(zip(*(states[at:] for at in range(size)), strict=False))
    return counts


def ngrams_to_json(counts: Counter[History]) -> list[list[Any]]:
    return [[*ngram, count] for ngram, count in counts.items()]


def ngrams_from_json(rows: list[list[Any]]) -> Counter[History]:
    return Counter({tuple(row[:-1]): row[-1] for row in rows})


class Transitions(Protocol):
    order: int

    def probability(self, history: History, state: str) -> float: ...


class _Counts:
    def __init__(self, counts: Mapping[History, int], order: int) -> None:
        self.order = order
        following: dict[History, dict[str, int]] = defaultdict(dict)
        for ngram, count in counts.items():
            if len(ngram) <= order:
                following[ngram[:-1]][ngram[-1]] = count
        self.following = dict(following)
        self.totals = {history: sum(states.values()) for history, states in following.items()}
        self.states = [*following[()], UNSEEN]

    def unigram(self, state: str) -> float:
        return (self.following[()].get(state, 0) + 1) / (self.totals[()] + len(self.states))


class Katz(_Counts):
    """Good-Turing discounts, with what they free given to the next shorter history."""

    def __init__(self, counts: Mapping[History, int], order: int) -> None:
        super().__init__(counts, order)
        self._discounts = {
            size: _good_turing([n for gram, n in counts.items() if len(gram) == size])
            for size in range(2, order + 1)
        }
        self._tables: dict[History, tuple[dict[str, float], float]] = {}

    def probability(self, history: History, state: str) -> float:
        if not history:
            return self.unigram(state)
        if history not in self.following:
            return self.probability(history[1:], state)
        seen, back_off = self._tables.get(history) or self._table(history)
        return seen.get(state) or back_off * self.probability(history[1:], state)

    def _table(self, history: History) -> tuple[dict[str, float], float]:
        discounts = self._discounts[len(history) + 1]
        total = self.totals[history]
        kept = {
            state: discounts.get(count, 1) * count
            for state, count in self.following[history].items()
        }
        # If every count is reliable, nothing is freed, and an unseen state would be impossible.
        total += sum(kept.values()) > total - 1e-9
        seen = {state: count / total for state, count in kept.items()}
        elsewhere = 1 - sum(self.probability(history[1:], state) for state in seen)
        self._tables[history] = seen, (1 - sum(seen.values())) / elsewhere
        return self._tables[history]


def _good_turing(counts: list[int]) -> dict[int, float]:
    having = Counter(counts)
    common = (_RELIABLE + 1) * having[_RELIABLE + 1] / max(having[1], 1)
    discounts = {}
    for count in range(1, _RELIABLE + 1):
        ratio = (count + 1) * having[count + 1] / (count * max(having[count], 1))
        discount = (ratio - common) / (1 - common) if common < 1 else 0
        # With few states the counts of counts are too ragged, so take half a count instead.
        discounts[count] = discount if 0 < discount < 1 else 1 - 0.5 / count
    return discounts


class Interpolated(_Counts):
    """A weighted sum of the orders, with the weights set by deleted interpolation."""

    def __init__(self, counts: Mapping[History, int], order: int) -> None:
        super().__init__(counts, order)
        self._weights = [1.0] * order
        for ngram, count in counts.items():
            if len(ngram) == order:
                tails = [ngram[order - size :] for size in range(1, order + 1)]
                probabilities = [
                    (counts[tail] - 1) / max(self.totals[tail[:-1]] - 1, 1) for tail in tails
                ]
                self._weights[probabilities.index(max(probabilities))] += count

    def probability(self, history: History, state: str) -> float:
        total = self._weights[0] * self.unigram(state)
        weight = self._weights[0]
        for size in range(1, len(history) + 1):
            if (tail := history[-size:]) in self.following:
                total += (
                    self._weights[size] * self.following[tail].get(state, 0) / self.totals[tail]
                )
                weight += self._weights[size]
        return total / weight
