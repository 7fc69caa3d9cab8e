"""Each token's most frequent analysis, and the most frequent tag of rare words for the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from taggers.hmm.lexicon import TreebankLexicon
from taggers.labels.analysis import TOKEN, Segment
from taggers.pipeline.protocol import NBest
from taggers.pipeline.token_labeller import TokenInput


@dataclass(frozen=True)
class BaselineTagger:
    lexicon: TreebankLexicon

    def to_json(self) -> dict[str, Any]:
        return {"lexicon": self.lexicon.to_json()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "BaselineTagger":
        return cls(TreebankLexicon.from_json(data["lexicon"]))

    def rank(self, sequences: Sequence[Sequence[TokenInput]]) -> list[list[NBest]]:
        return [[self._ranking(slot) for slot in slots] for slots in sequences]

    def _ranking(self, slot: TokenInput) -> NBest:
        if seen := self.lexicon.tokens.get(slot.text):
            ranking = [
                (a, count / (seen.total() + 0.2))
                for a, count in seen.most_common()
                if slot.admits(a)
            ]
            if ranking:
                return ranking
        tags, probability = self._unknown
        return [((Segment(len(slot.text), tags, (), TOKEN),), probability)]

    @cached_property
    def _unknown(self) -> tuple[tuple[str, ...], float]:
        frames = self.lexicon.frames
        frame = max(frames, key=lambda f: (not f.opening and not f.closing, frames[f]))
        return frame.tags[-1:], frames[frame] / frames.total()
