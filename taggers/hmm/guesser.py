"""How likely each analysis of a token is, judged as if the token had never been seen."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taggers.analysers.protocol import Reading
from taggers.hmm.frame_features import FrameFeatures, lemma_tags
from taggers.hmm.frame_scorer import FrameScorer
from taggers.hmm.lexicon import TreebankLexicon
from taggers.hmm.loglinear import fit_choices
from taggers.labels.analysis import Analysis

#: This many token types are enough to learn from, and keep training within seconds.
_TRAINING_TYPES = 16_000


@dataclass(frozen=True)
class Guesser:
    """A log-linear model over the frames that fit a token.

    It weighs the stem's affixes, what the treebank knows of the stem, and an analyser's readings.
    Those last weights are the map from the analyser's categories to the treebank's tags.
    """

    lexicon: TreebankLexicon
    weights: dict[str, float]
    #: For each of the analyser's lemmas, how many token types have it under each stem tag.
    lemmas: dict[str, dict[str, int]]

    @classmethod
    def learn(cls, lexicon: TreebankLexicon, readings: dict[str, list[Reading]]) -> "Guesser":
        from scipy.sparse import csr_matrix

        lemmas: dict[str, Counter[str]] = defaultdict(Counter)
        for text, analyses in lexicon.tokens.items():
            for lemma, tag in lemma_tags(text, analyses, readings[text]):
                lemmas[lemma][tag] += 1
        blank = cls(lexicon, {}, {lemma: dict(tags) for lemma, tags in lemmas.items()})
        names: dict[str, int] = {}
        columns = []
        ends = [0]
        sizes = []
        targets = []
        types = list(lexicon.tokens)
        for text in random.Random(0).sample(types, min(len(types), _TRAINING_TYPES)):
            seen = lexicon.tokens[text]
            candidates = list(blank.candidates(text, readings[text]))
            if any(analysis in seen for analysis, _ in candidates):
                sizes.append(len(candidates))
                for analysis, features in candidates:
                    columns += [names.setdefault(name, len(names)) for name in features]
                    ends.append(len(columns))
                    targets.append(seen[analysis] / seen.total())
        if not sizes:
            return blank
        matrix = csr_matrix((np.ones(len(columns)), columns, ends), (len(targets), len(names)))
        # Features that never describe a right analysis are most of them, and add little.
        useful = np.flatnonzero((matrix.T @ np.array(targets) > 0) | (matrix.getnnz(0) > 50))
        weights = fit_choices(matrix[:, useful], sizes, np.array(targets), penalty=1.0, steps=50)
        named = list(names)
        return cls(
            lexicon,
            {
                named[at]: round(w, 3)
                for at, w in zip(useful.tolist(), weights.tolist(), strict=True)
            },
            blank.lemmas,
        )

    def guess(
        self, text: str, readings: Sequence[Reading], least: float = 0.0
    ) -> dict[Analysis, float]:
        """The probability of each analysis that has the share `least` of the best one's."""
        scores, analyses = self._scorer(text, readings)
        top = max(scores, default=0.0)
        found = dict[Analysis, float]()
        odds = [math.exp(score - top) for score in scores]
        total = sum(odds)
        for analysis, weight in zip(analyses, odds, strict=True):
            if weight >= least:
                found[analysis] = found.get(analysis, 0.0) + weight / total
        return found

    def candidates(
        self, text: str, readings: Sequence[Reading]
    ) -> Iterator[tuple[Analysis, list[str]]]:
        """Each analysis with its features. What the token itself taught the lexicon is left out."""
        return self._features.candidates(text, readings)

    @cached_property
    def _features(self) -> FrameFeatures:
        return FrameFeatures(self.lexicon, self.lemmas)

    @cached_property
    def _scorer(self) -> Callable[[str, Sequence[Reading]], tuple[list[float], list[Analysis]]]:
        # The quick way takes the features' names apart at their spaces.
        spaced = any(" " in tag for frame in self.lexicon.frames for tag in frame.all_tags)
        return self._plain_scores if spaced else FrameScorer(self._features, self.weights)

    def _plain_scores(
        self, text: str, readings: Sequence[Reading]
    ) -> tuple[list[float], list[Analysis]]:
        found = list(self.candidates(text, readings))
        scores = [sum(self.weights.get(name, 0.0) for name in names) for _, names in found]
        return scores, [analysis for analysis, _ in found]
