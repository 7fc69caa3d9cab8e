"""Several taggers as one."""

from collections.abc import Sequence
from dataclasses import dataclass

from taggers.combine.ballots import collect
from taggers.combine.voting import Voter
from taggers.labels.analysis import SENTENCE, Analysis, ended, spans
from taggers.pipeline.protocol import Labeller, Labelling, NBest, Passage
from taggers.pipeline.token_labeller import alternatives_of, segment_probabilities


@dataclass(frozen=True)
class Combiner:
    members: list[Labeller]
    voter: Voter

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        labelling = Labelling()
        wanted = (at in p.n_best for p in passages for at in range(p.first, p.last))
        for (analyses, ballots), is_wanted in zip(
            collect(self.members, passages), wanted, strict=True
        ):
            rankings: list[NBest] = []
            for ballot in ballots:
                winner, probabilities = self.voter.choose(ballot)
                others = sorted(
                    (option for option in probabilities.items() if option[0] != winner),
                    key=lambda option: -option[1],
                )
                rankings.append([(winner, probabilities.get(winner, 0.0)), *others])
                labelling.segments += segment_probabilities(rankings[-1])
                labelling.tokens += [rankings[-1][0][1]] * len(winner)
            if is_wanted:
                labelling.alternatives[len(labelling.ids)] = alternatives_of(rankings)
            labelling.ids.append(
                _with_details(tuple(s for ranking in rankings for s in ranking[0][0]), analyses)
            )
        return labelling


def _with_details(chosen: Analysis, members: list[Analysis]) -> Analysis:
    """Features and sentence ends get no vote: they come from members that predict them."""
    featured = {
        (a, b, s.tags): s.bundles
        for analysis in reversed(members)
        for a, b, s in spans(analysis)
        if s.bundles
    }
    chosen = tuple(
        s._replace(bundles=featured.get((a, b, s.tags), ())) for a, b, s in spans(chosen)
    )
    return (
        ended(chosen, SENTENCE)
        if any(analysis[-1].boundary == SENTENCE for analysis in members)
        else chosen
    )
