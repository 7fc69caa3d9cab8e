"""Find the tokens for taggers that, like the papers' own, take tokens as given."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple, Protocol, runtime_checkable

from taggers.labels.analysis import Analysis, bare, ended, spans, tokens_of
from taggers.labels.backoff import decide, learn_decisions
from taggers.labels.examples import Example
from taggers.pipeline.protocol import ALTERNATIVES, Labelling, NBest, Passage

_LETTER = re.compile(r"[^\W\d_]")


class TokenInput(NamedTuple):
    """A token to analyse, and the length and number of words of its segments if they are given."""

    text: str
    segments: tuple[tuple[int, int], ...] = ()

    def admits(self, analysis: Analysis) -> bool:
        return not self.segments or self.segments == tuple(
            (s.length, len(s.tags)) for s in analysis
        )


class TokenTagger(Protocol):
    def rank(self, sequences: Sequence[Sequence[TokenInput]]) -> list[list[NBest]]:
        """For each token, its chosen analysis and then the others, with their probabilities."""
        ...

    def to_json(self) -> dict[str, Any]: ...


@runtime_checkable
class Chooser(Protocol):
    def choose(self, sequences: Sequence[Sequence[TokenInput]]) -> list[list[Analysis]]:
        """What `rank` puts first, for a tagger that finds it sooner without the probabilities."""
        ...


@dataclass(frozen=True)
class Tokeniser:
    """Cuts a chunk beside signs and digits, where the treebank mostly does."""

    cuts: dict[str, bool]

    @classmethod
    def learn(cls, examples: Iterable[Example]) -> "Tokeniser":
        cases = (
            (contexts, at in {end for _, end, _ in tokens_of(example.analysis)})
            for example in examples
            if example.analysis
            for at, contexts in _places(example.spelling.text)
        )
        return cls(learn_decisions(cases, True))

    def ends(self, chunk: str) -> list[int]:
        return [at for at, contexts in _places(chunk) if decide(self.cuts, contexts, True)] + [
            len(chunk)
        ]


def _places(chunk: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    if chunk.isalpha():
        return
    shape = f"   {_LETTER.sub('a', chunk)}   "
    for at in range(1, len(chunk)):
        if shape[at + 2 : at + 4] != "aa":
            yield at, (shape[at : at + 6], shape[at + 1 : at + 5], shape[at + 2 : at + 4])


def training_tokens(examples: Iterable[Example]) -> Iterator[tuple[str, Analysis]]:
    """The tokens that a Tokeniser could find. Those that touch by letters stay together."""
    for example in examples:
        text = example.spelling.text
        start = 0
        pending: Analysis = ()
        for _, end, token in tokens_of(bare(example.analysis or ())):
            pending += token
            if end == len(text) or not text[end - 1 : end + 1].isalpha():
                yield text[start:end], pending
                start = end
                pending = ()


@dataclass(frozen=True)
class TokenLabeller:
    tokeniser: Tokeniser
    tagger: TokenTagger

    def slots(self, passage: Passage) -> list[list[TokenInput]]:
        """The tokens of each chunk."""
        found = []
        for at, chunk in enumerate(passage.chunks):
            shape = passage.constraints.get(at)
            if not shape and chunk.isalpha():
                found.append([TokenInput(chunk)])
                continue
            ends = list(shape.token_ends) if shape else self.tokeniser.ends(chunk)
            if shape and shape.segments:
                ends = [
                    end
                    for end in ends
                    if end == len(chunk) or not chunk[end - 1 : end + 1].isalpha()
                ]
            segments = list(shape.segments if shape else ())
            slots = []
            for start, end in pairwise([0, *ends]):
                token_segments: list[tuple[int, int]] = []
                while segments and sum(length for length, _ in token_segments) < end - start:
                    token_segments.append(segments.pop(0))
                slots.append(TokenInput(chunk[start:end], tuple(token_segments)))
            found.append(slots)
        return found

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        slots = [self.slots(passage) for passage in passages]
        sequences = [[slot for chunk in chunks for slot in chunk] for chunks in slots]
        needs_shares = confidence or any(passage.n_best for passage in passages)
        if isinstance(self.tagger, Chooser) and not needs_shares:
            ranked = [[[(a, 1.0)] for a in chosen] for chosen in self.tagger.choose(sequences)]
        else:
            ranked = self.tagger.rank(sequences)
        labelling = Labelling()
        for passage, chunks, rankings in zip(passages, slots, map(iter, ranked), strict=True):
            for at, chunk in enumerate(chunks):
                chunk_rankings = [next(rankings) for _ in chunk]
                if not passage.first <= at < passage.last:
                    continue
                if at in passage.n_best:
                    labelling.alternatives[len(labelling.ids)] = alternatives_of(chunk_rankings)
                labelling.ids.append(
                    tuple(segment for ranking in chunk_rankings for segment in ranking[0][0])
                )
                for ranking in chunk_rankings if confidence else ():
                    labelling.segments += segment_probabilities(ranking)
                    labelling.tokens += [ranking[0][1]] * len(ranking[0][0])
        return labelling


def segment_probabilities(ranking: NBest) -> list[float]:
    (chosen, probability), *others = ranking
    if len(chosen) == 1:
        return [probability]
    placed = [(set(spans(analysis)), other) for analysis, other in others]
    return [
        probability + sum(other for other_spans, other in placed if span in other_spans)
        for span in spans(chosen)
    ]


def alternatives_of(rankings: list[NBest]) -> NBest:
    """The chunk's chosen analysis, and those that differ from it in one token."""
    chosen = [ranking[0] for ranking in rankings]
    variants = [
        [*chosen[:at], other, *chosen[at + 1 :]]
        for at, ranking in enumerate(rankings)
        for other in ranking[1:]
    ]
    first, *rest = [
        (ended(tuple(s for analysis, _ in parts for s in analysis)), prod(p for _, p in parts))
        for parts in (chosen, *variants)
    ]
    return [first, *sorted(rest, key=lambda option: -option[1])][:ALTERNATIVES]
