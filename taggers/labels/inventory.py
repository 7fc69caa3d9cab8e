"""A treebank's distinct chunks: all that its conventions and labels are learnt from."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from taggers.document import Sentence, Token
from taggers.labels.analysis import Analysis
from taggers.labels.examples import Aligner, chunks_of
from taggers.labels.partial import is_partial


@dataclass(slots=True)
class Entry:
    raw: str
    tokens: list[Token]
    #: Where it is first seen, and how often.
    line: int
    count: int = 0


@dataclass(frozen=True)
class Inventory:
    """Its size follows the vocabulary, however long the treebank is."""

    entries: list[Entry]

    @classmethod
    def of(cls, sentences: Iterable[Sentence]) -> "Inventory":
        entries: dict[Hashable, Entry] = {}
        for sentence in sentences:
            for tokens in chunks_of(sentence):
                key = tuple(
                    (t.text, w.form, w.pos, w.xpos, w.feats, w.lemma, w.root, t.open_cuts)
                    for t in tokens
                    for w in t.words
                )
                if key not in entries:
                    entries[key] = Entry("".join(t.text for t in tokens), tokens, sentence.line)
                entries[key].count += 1
        return cls(list(entries.values()))

    def chunks(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for entry in self.entries:
            counts[entry.raw] += entry.count
        return counts

    def tokens(self) -> list[tuple[Token, int]]:
        """Those with known cuts and tags."""
        return [
            (t, entry.count) for entry in self.entries for t in entry.tokens if not is_partial(t)
        ]

    def analysed(self, aligner: Aligner) -> list[tuple[Entry, str, Analysis | None]]:
        """With its normalised text and its analysis, each entry that is more than marks and has
        known cuts and tags.
        """
        whole = (entry for entry in self.entries if not any(map(is_partial, entry.tokens)))
        spelt = ((entry, aligner.normalise(entry.raw)) for entry in whole)
        return [(e, s.text, aligner.analysis(s, e.tokens)) for e, s in spelt if s.text]
