"""Decisions by majority in the most specific context that has been seen."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

Decision = TypeVar("Decision", str, bool)


def learn_decisions(
    cases: Iterable[tuple[Sequence[str], Decision]], default: Decision
) -> dict[str, Decision]:
    """Each case has its contexts, most specific first. Only the decisions that matter are kept."""
    votes: dict[str, Counter[Decision]] = defaultdict(Counter)
    wider: dict[str, Sequence[str]] = {}
    for (contexts, decision), count in Counter((tuple(c), d) for c, d in cases).items():
        for at, context in enumerate(contexts, 1):
            votes[context][decision] += count
            wider[context] = contexts[at:]
    table: dict[str, Decision] = {}
    for context in sorted(votes, key=lambda context: len(wider[context])):
        inherited = decide(table, wider[context], default)
        best, count = votes[context].most_common(1)[0]
        if count > votes[context][inherited]:
            table[context] = best
    return table


def decide(table: dict[str, Decision], contexts: Sequence[str], default: Decision) -> Decision:
    return next((table[context] for context in contexts if context in table), default)
