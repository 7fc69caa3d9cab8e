"""The lexical model: each token's candidates, and how likely their states are to emit it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from taggers.analysers.protocol import Reading
from taggers.analysers.registry import Analysers
from taggers.hmm.guesser import Guesser
from taggers.hmm.lattice import Candidate
from taggers.hmm.lexicon import TreebankLexicon, counts_from_json, counts_to_json
from taggers.hmm.proposer import Proposer, learn_categories
from taggers.hmm.settings import HmmSettings
from taggers.hmm.states import States
from taggers.labels.analysis import Analysis
from taggers.pipeline.token_labeller import TokenInput
from taggers.support.caches import Generations

#: A guess is kept if it is among the best few, and has this share of the best one's probability.
_MOST, _LEAST = 6, 0.002

Counts = Mapping[str, Mapping[Analysis, float]]


class LexicalModel:
    def __init__(
        self, settings: HmmSettings, guesser: Guesser, proposer: Proposer, estimated: Counts
    ) -> None:
        """`estimated` holds counts from raw text, already weighted against the treebank's."""
        self.settings = settings
        self.guesser = guesser
        self.proposer = proposer
        self.estimated = estimated
        self.lexicon = guesser.lexicon
        self.analysers = Analysers(settings.analysers)
        self.states = States.of(self.lexicon, settings)
        self._emitted: dict[str, dict[str, float]] = defaultdict(dict)
        self._runs: dict[tuple[str, ...], float] = {}
        for counts in (self.lexicon.tokens, estimated):
            for text, analyses in counts.items():
                for analysis, count in analyses.items():
                    units = self.states.units(text, analysis)
                    run = tuple(state for state, _ in units)
                    self._runs[run] = self._runs.get(run, 0) + count
                    for state, form in units:
                        self._emitted[state][form] = self._emitted[state].get(form, 0) + count
        self._totals = {state: sum(forms.values()) for state, forms in self._emitted.items()}
        self.forms = {form for forms in self._emitted.values() for form in forms}
        self._cache: Generations[TokenInput, list[Candidate]] = Generations(100_000)

    @classmethod
    def learn(
        cls, lexicon: TreebankLexicon, settings: HmmSettings, name_tag: str
    ) -> "LexicalModel":
        readings = dict(
            zip(
                lexicon.tokens,
                Analysers(settings.analysers).analyse(list(lexicon.tokens)),
                strict=True,
            )
        )
        guesser = (
            Guesser.learn(lexicon, readings)
            if settings.unknown == "affixes"
            else Guesser(lexicon, {}, {})
        )
        return cls(
            settings, guesser, Proposer(lexicon, learn_categories(lexicon, readings), name_tag), {}
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "lexicon": self.lexicon.to_json(),
            "weights": self.guesser.weights,
            "lemmas": self.guesser.lemmas,
            "categories": self.proposer.categories,
            "name_tag": self.proposer.name_tag,
            "estimated": counts_to_json(self.estimated),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any], settings: HmmSettings) -> "LexicalModel":
        lexicon = TreebankLexicon.from_json(data["lexicon"])
        guesser = Guesser(lexicon, data["weights"], data["lemmas"])
        proposer = Proposer(lexicon, data["categories"], data["name_tag"])
        return cls(settings, guesser, proposer, counts_from_json(data["estimated"]))

    def candidates(self, slots: Sequence[TokenInput]) -> list[list[Candidate]]:
        return self._cache.get_together(
            slots,
            lambda new: map(
                self._propose, new, self.analysers.analyse([slot.text for slot in new])
            ),
        )

    def _propose(self, slot: TokenInput, readings: list[Reading]) -> list[Candidate]:
        text = slot.text
        least = 0.0 if slot.segments else _LEAST
        if self.settings.unknown == "affixes" and (
            probabilities := self.posteriors(text, readings, least)
        ):
            ranked = sorted(
                filter(slot.admits, probabilities), key=probabilities.__getitem__, reverse=True
            )[:_MOST]
            if ranked:
                return [
                    self.candidate(text, a, probabilities[a])
                    for a in ranked
                    if probabilities[a] >= _LEAST * probabilities[ranked[0]]
                ]
        names = self.proposer.names(text)
        options = (
            list(filter(slot.admits, self.proposer.known(text, readings)))
            or list(filter(slot.admits, names))
            or names
        )
        return [self.candidate(text, analysis, 1 / len(options)) for analysis in options]

    def posteriors(
        self, text: str, readings: Sequence[Reading], least: float = 0.0
    ) -> dict[Analysis, float]:
        """P(analysis | token): its counts, plus lambda spread as the guesser would spread it."""
        probabilities: dict[Analysis, float] = defaultdict(float, self.lexicon.tokens.get(text, {}))
        for analysis, count in self.estimated.get(text, {}).items():
            probabilities[analysis] += count
        for analysis, probability in self.guesser.guess(text, readings, least).items():
            probabilities[analysis] += max(self.settings.smoothing, 1e-6) * probability
        total = sum(probabilities.values())
        return {analysis: count / total for analysis, count in probabilities.items() if count}

    def emission(self, state: str, form: str) -> float:
        """P(form | state), with lambda added to each seen form and to one for all others."""
        smoothing = max(self.settings.smoothing, 1e-6)
        count = self._emitted.get(state, {}).get(form, 0) + smoothing
        return count / (self._totals.get(state, 0) + smoothing * (len(self.forms) + 1))

    def candidate(self, text: str, analysis: Analysis, probability: float) -> Candidate:
        units = self.states.units(text, analysis)
        states = tuple(state for state, _ in units)
        if self.settings.unknown == "proper":
            return Candidate(
                analysis, states, sum(math.log(self.emission(*unit)) for unit in units)
            )
        # By Bayes: P(token | states) = P(states | token) P(token) / P(states).
        seen = sum(self.lexicon.tokens.get(text, {}).values())
        return Candidate(
            analysis, states, math.log(probability * (seen + 0.5) / (self._runs.get(states, 0) + 1))
        )
