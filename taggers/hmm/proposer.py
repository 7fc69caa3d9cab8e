"""The papers' lexicon: what the treebank and the analysers propose, or else a proper noun."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from taggers.analysers.protocol import Reading
from taggers.hmm.frame_features import signature
from taggers.hmm.lexicon import Frame, TreebankLexicon
from taggers.labels.analysis import TOKEN, Analysis, Segment

#: A frame needs this share of a category's tokens to be part of what the category means.
_MIN_SHARE = 0.1


def learn_categories(
    lexicon: TreebankLexicon, readings: dict[str, list[Reading]]
) -> dict[str, list[int]]:
    """Map each of an analyser's signatures to the frames, by number, that the treebank gives it."""
    numbers = {frame: number for number, frame in enumerate(lexicon.frames)}
    votes: dict[str, Counter[int]] = defaultdict(Counter)
    for text, analyses in lexicon.tokens.items():
        for reading in readings[text]:
            frames = (Frame.of(text, analysis) for analysis in analyses)
            votes[signature(reading)].update(
                numbers[f] for f in frames if len(f.prefix_text) <= reading.prefix
            )
    return {
        name: [n for n, count in counts.items() if count >= _MIN_SHARE * counts.total()]
        for name, counts in votes.items()
    }


class Proposer:
    def __init__(
        self, lexicon: TreebankLexicon, categories: dict[str, list[int]], name_tag: str
    ) -> None:
        self.lexicon = lexicon
        self.categories = categories
        self.name_tag = name_tag
        self._frames = list(lexicon.frames)

    def known(self, text: str, readings: Sequence[Reading]) -> list[Analysis]:
        frames = (
            self._frames[n]
            for reading in readings
            for n in self.categories.get(signature(reading), ())
        )
        mapped = filter(None, (frame.around(text) for frame in frames))
        return list(dict.fromkeys([*self.lexicon.analyses(text), *mapped]))

    def names(self, text: str) -> list[Analysis]:
        """The token as a proper noun, behind each prefix that it could have."""
        plain = (self.name_tag,)
        behind = [
            a
            for f, a in self.lexicon.fitting(text)
            if f.tags == plain and not f.closing and not f.head[0]
        ]
        return list(dict.fromkeys([(Segment(len(text), plain, (), TOKEN),), *behind]))
