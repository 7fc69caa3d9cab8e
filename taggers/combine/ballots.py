"""Set the members' analyses side by side, over spans where all of them end a token."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from taggers.labels.analysis import Analysis, bare, spans, tokens_of
from taggers.pipeline.protocol import Labeller, Passage

#: A member's alternatives are wanted until they hold this much of its probability.
_MASS = 0.98


@dataclass(frozen=True)
class Ballot:
    start: int
    end: int
    #: Each member's analysis of the span; empty if it has none.
    votes: list[Analysis]
    #: For each member, the probability that it gives to analyses of the span.
    beliefs: list[dict[Analysis, float]]

    def candidates(self) -> list[Analysis]:
        """The votes, then the runners-up that some member finds likely."""
        likely = (analysis for belief in self.beliefs for analysis, p in belief.items() if p > 0.05)
        return list(dict.fromkeys(filter(None, [*self.votes, *likely])))


def part_of(analysis: Analysis, start: int, end: int) -> Analysis:
    """The segments of a span, or nothing if a segment crosses its edge."""
    inside = tuple(
        segment for low, high, segment in spans(analysis) if start <= low and high <= end
    )
    return inside if sum(segment.length for segment in inside) == end - start else ()


def collect(
    members: Sequence[Labeller], passages: Sequence[Passage]
) -> Iterator[tuple[list[Analysis], list[Ballot]]]:
    """For each chunk, the members' full analyses and its ballots."""
    asking = [replace(p, n_best=range(p.first, p.last), mass=_MASS, accepts=None) for p in passages]
    labellings = [member.label(asking, False) for member in members]
    for at, analyses in enumerate(
        zip(*(labelling.analyses for labelling in labellings), strict=True)
    ):
        rankings = [
            [(bare(a), p) for a, p in labelling.alternatives.get(at, [])]
            for labelling in labellings
        ]
        # A member with no opinion gives no alternatives.
        plain = [
            bare(analysis) if ranking else ()
            for analysis, ranking in zip(analyses, rankings, strict=True)
        ]
        ends = sorted(
            set.intersection(
                *({end for _, end, _ in tokens_of(analysis)} for analysis in plain if analysis)
            )
        )
        ballots = []
        for start, end in pairwise([0, *ends]):
            beliefs: list[dict[Analysis, float]] = [{} for _ in members]
            for belief, ranking in zip(beliefs, rankings, strict=True):
                for analysis, probability in ranking:
                    part = part_of(analysis, start, end)
                    belief[part] = belief.get(part, 0) + probability
            ballots.append(
                Ballot(start, end, [part_of(analysis, start, end) for analysis in plain], beliefs)
            )
        yield list(analyses), ballots
