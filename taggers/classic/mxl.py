"""MXL: a stem's first and last three letters, and the transitions between tags."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from taggers.hmm.lattice import Candidate, Decoder
from taggers.hmm.lexicon import Frame, TreebankLexicon, stem_of
from taggers.hmm.ngrams import History, Interpolated, count_ngrams, ngrams_from_json, ngrams_to_json
from taggers.hmm.tagger import ranking_of
from taggers.hmm.training import Tokens
from taggers.labels.analysis import TOKEN, Analysis, Segment, tags_of
from taggers.pipeline.protocol import NBest
from taggers.pipeline.token_labeller import TokenInput
from taggers.support.caches import Generations
from taggers.support.settings import setting


@dataclass
class MxlSettings:
    letters: float = setting(1.5, "The weight of the letters against the transitions.", least=0)


class MxlTagger:
    def __init__(
        self, lexicon: TreebankLexicon, ngrams: Counter[History], settings: MxlSettings
    ) -> None:
        self.lexicon = lexicon
        self.ngrams = ngrams
        self.settings = settings
        self.decoder = Decoder(Interpolated(ngrams, 2))
        self._affixes: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
        for form, counts in lexicon.stems.items():
            for affix in ("", *_affixes(form)):
                self._affixes[affix].update(counts)
        self._affixes = dict(self._affixes)
        self._cache: Generations[TokenInput, list[Candidate]] = Generations(100_000)

    @classmethod
    def learn(cls, tokens: Tokens, settings: MxlSettings) -> "MxlTagger":
        tags = [tag for _, analysis in tokens for tag in tags_of(analysis)]
        return cls(TreebankLexicon.learn(tokens), count_ngrams(tags, 2), settings)

    def to_json(self) -> dict[str, Any]:
        return {
            "lexicon": self.lexicon.to_json(),
            "ngrams": ngrams_to_json(self.ngrams),
            "settings": asdict(self.settings),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "MxlTagger":
        ngrams = ngrams_from_json(data["ngrams"])
        return cls(
            TreebankLexicon.from_json(data["lexicon"]), ngrams, MxlSettings(**data["settings"])
        )

    def rank(self, sequences: Sequence[Sequence[TokenInput]]) -> list[list[NBest]]:
        rankings = []
        for slots in sequences:
            lattice = self._cache.get_together(slots, lambda new: map(self._candidates, new))
            trellis = self.decoder.trellis(lattice)
            rankings.append(
                list(map(ranking_of, lattice, trellis.viterbi()[1], trellis.posteriors()))
            )
        return rankings

    def _candidates(self, slot: TokenInput) -> list[Candidate]:
        text = slot.text
        lexicon = self.lexicon
        options = list(filter(slot.admits, lexicon.analyses(text)))
        options = options or [
            analysis for _, analysis in lexicon.fitting(text) if slot.admits(analysis)
        ]
        options = options or [
            (Segment(len(text), tags[-1:], (), TOKEN),) for tags in self._affixes[""]
        ]
        # A way of cutting counts as often as the treebank cuts this token so, or else any token.
        cuts: Counter[tuple[tuple[int, int], ...]] = Counter()
        for analysis in options:
            cuts[_cut(analysis)] += (
                lexicon.tokens.get(text, Counter()).get(analysis)
                or lexicon.frames[Frame.of(text, analysis)]
                or 1
            )
        scores = {a: self._likelihood(*stem_of(text, a)) * cuts[_cut(a)] for a in options}
        return [
            self._candidate(a, scores[a])
            for a in sorted(scores, key=scores.__getitem__, reverse=True)[:8]
        ]

    def _likelihood(self, form: str, tags: tuple[str, ...]) -> float:
        """The mean of P(tag | first three letters) and P(tag | last three), each backed off."""
        prior = (self._affixes[""][tags] + 1) / (self._affixes[""].total() + 1)
        probabilities = []
        for side in (_affixes(form)[:3], _affixes(form)[3:]):
            probability = prior
            for affix in side:
                counts = self._affixes.get(affix, Counter())
                probability = (counts[tags] + probability) / (counts.total() + 1)
            probabilities.append(probability)
        return sum(probabilities) / 2

    def _candidate(self, analysis: Analysis, likelihood: float) -> Candidate:
        tags = tags_of(analysis)
        # The transitions supply the tags' own frequency, so it is taken out here.
        return Candidate(
            analysis,
            tags,
            self.settings.letters * math.log(likelihood) - self.decoder.step((), tags)[1],
        )


def _affixes(form: str) -> tuple[str, ...]:
    padded = f" {form} "
    return tuple(f"<{padded[1 : size + 1]}" for size in (1, 2, 3)) + tuple(
        f">{padded[-size - 1 : -1]}" for size in (1, 2, 3)
    )


def _cut(analysis: Analysis) -> tuple[tuple[int, int], ...]:
    return tuple((segment.length, len(segment.tags)) for segment in analysis)
