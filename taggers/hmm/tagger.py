"""The HMM tagger."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from taggers.hmm.lattice import Candidate, Decoder, Lattice
from taggers.hmm.lexical import LexicalModel
from taggers.hmm.ngrams import History, Interpolated, Katz, ngrams_from_json, ngrams_to_json
from taggers.hmm.settings import HmmSettings
from taggers.hmm.windows import decode_in_windows
from taggers.labels.analysis import Analysis, bare
from taggers.pipeline.protocol import Constraint, Labeller, NBest, Passage
from taggers.pipeline.token_labeller import TokenInput

_LONGEST_SENTENCE = 100


class HmmTagger:
    def __init__(
        self,
        lexical: LexicalModel,
        ngrams: Counter[History],
        helper: Labeller | None = None,
        threshold: float | None = None,
    ) -> None:
        """`helper` widens the lexicon, in sentences that score under any `threshold`."""
        self.lexical = lexical
        self.ngrams = ngrams
        self.helper = helper
        self.threshold = threshold
        self.settings = lexical.settings
        self.decoder = Decoder(Katz(ngrams, self.settings.order))
        self.greedy = Decoder(Interpolated(ngrams, self.settings.order))

    def to_json(self) -> dict[str, Any]:
        # The raw text and the helper's source are paths of the machine that trained it.
        settings = {**asdict(self.settings), "raw": None, "widen": None}
        return {
            "settings": settings,
            "lexical": self.lexical.to_json(),
            "ngrams": ngrams_to_json(self.ngrams),
            "threshold": self.threshold,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any], helper: Labeller | None = None) -> "HmmTagger":
        lexical = LexicalModel.from_json(data["lexical"], HmmSettings(**data["settings"]))
        return cls(
            lexical,
            ngrams_from_json(data["ngrams"]),
            helper,
            data["threshold"],
        )

    def rank(self, sequences: Sequence[Sequence[TokenInput]]) -> list[list[NBest]]:
        return [
            list(map(ranking_of, lattice, *self.decode(lattice)))
            for lattice in self._lattices(sequences)
        ]

    def choose(self, sequences: Sequence[Sequence[TokenInput]]) -> list[list[Analysis]]:
        return [
            [
                candidates[at].analysis
                for candidates, at in zip(lattice, self.path(lattice), strict=True)
            ]
            for lattice in self._lattices(sequences)
        ]

    def _lattices(self, sequences: Sequence[Sequence[TokenInput]]) -> Iterator[Lattice]:
        found = iter(self.lexical.candidates([slot for slots in sequences for slot in slots]))
        for slots in sequences:
            lattice = [next(found) for _ in slots]
            yield self.widened(slots, lattice) if self.helper else lattice

    def path(self, lattice: Lattice) -> list[int]:
        return self.decode(lattice)[0] if self.settings.window else self.decoder.best_path(lattice)

    def decode(self, lattice: Lattice) -> tuple[list[int], list[list[float]]]:
        """The chosen candidate of each token, and the probability of every candidate."""
        if self.settings.window:
            return decode_in_windows(
                lattice, self.decoder, self.greedy, self.settings.window, self.settings.overlap
            )
        return self.decoder.best_path(lattice), self.decoder.trellis(lattice).posteriors()

    def likelihood(self, lattice: Lattice) -> float:
        """The best path's log-probability for each token."""
        return self.decoder.trellis(lattice).viterbi()[0] / len(lattice)

    def widened(
        self, slots: Sequence[TokenInput], lattice: list[list[Candidate]]
    ) -> list[list[Candidate]]:
        assert self.helper
        wanted = [
            at
            for part in sentence_slices(slots)
            if self.threshold is None or self.likelihood(lattice[part]) < self.threshold
            for at in range(part.start, part.stop)
        ]
        if not wanted:
            return lattice
        shapes = {at: Constraint((len(slot.text),), slot.segments) for at, slot in enumerate(slots)}
        passage = Passage([slot.text for slot in slots], 0, len(slots), shapes, wanted, mass=0.9)
        lattice = list(lattice)
        for at, ranking in self.helper.label([passage], False).alternatives.items():
            have = {candidate.analysis for candidate in lattice[at]}
            new = [
                (bare(analysis), probability)
                for analysis, probability in ranking
                if probability > 0.1 and bare(analysis) not in have
            ]
            lattice[at] = lattice[at] + [
                self.lexical.candidate(slots[at].text, a, probability / 2) for a, probability in new
            ]
        return lattice


def ranking_of(
    candidates: Sequence[Candidate], chosen: int, probabilities: Sequence[float]
) -> NBest:
    order = sorted(range(len(candidates)), key=lambda at: (at != chosen, -probabilities[at]))
    return [(candidates[at].analysis, probabilities[at]) for at in order]


def sentence_slices(slots: Sequence[TokenInput]) -> Iterator[slice]:
    start = 0
    for end, slot in enumerate(slots, 1):
        if slot.text in (".", "!", "?") or end == len(slots) or end - start == _LONGEST_SENTENCE:
            yield slice(start, end)
            start = end
