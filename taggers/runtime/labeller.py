"""Label text with a CRF, whichever engine runs its network."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

import numpy as np

from taggers.labels.codec import B, Codec, I, positions
from taggers.pipeline.protocol import ALTERNATIVES, Labelling, Passage, Ranking, Shape
from taggers.runtime import kernel
from taggers.runtime.chain import FORBIDDEN, Chain, Marginals
from taggers.runtime.features import Features, Vocabulary
from taggers.runtime.heads import Finished, Heads
from taggers.runtime.layout import (
    Floats,
    Ints,
    Packing,
    Scored,
    length_groups,
    ranges,
    starts_of,
)
from taggers.runtime.spelt import Spelt

#: Characters decoded at once.
_BLOCK = 8000


class Engine(Protocol):
    """The network's three stages."""

    #: The type and width of a character's state, and of a spelling's summary.
    state: np.dtype
    summary: np.dtype

    def spell(
        self, rows: Ints, groups: list[tuple[int, int]]
    ) -> Iterable[tuple[np.ndarray, np.ndarray]]:
        """States and summaries, in parts, for spellings that are sorted by length."""
        ...

    def contextualise(self, summaries: np.ndarray, passages: list[Sequence[str]]) -> Floats:
        """A hidden vector for each chunk of the passages, which lie end to end."""
        ...

    def emit(
        self, states: np.ndarray, source: Ints, context: Floats, chunk: Ints
    ) -> tuple[Floats, Floats]:
        """Each character's hidden vector, and the emissions as (4, tags, characters)."""
        ...


class CrfLabeller:
    def __init__(
        self,
        engine: Engine,
        codec: Codec,
        vocabulary: Vocabulary,
        features: Features,
        weights: Mapping[str, Floats],
    ) -> None:
        self.engine, self.codec, self.vocabulary = engine, codec, vocabulary
        self.features, self.heads = features, Heads(codec, weights)
        self.chain = Chain(*(weights[f"crf.{name}"] for name in ("start", "transitions", "end")))
        can_compile = kernel.compiled and engine.state.base == np.int16
        self.kernel = (
            kernel.Kernel(self.heads, weights, engine.state.shape[0]) if can_compile else None
        )
        self._spelt = Spelt(engine.state, engine.summary)

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        chunks = [passage.chunks for passage in passages]
        shelf, numbers = self._spelt.get(list(itertools.chain.from_iterable(chunks)), self._spell)
        context = self.engine.contextualise(shelf.summaries[numbers], chunks)

        sizes, firsts, lasts = np.array([(len(p.chunks), p.first, p.last) for p in passages]).T
        own = ranges(starts_of(sizes) + firsts, lasts - firsts)
        starts, lengths = shelf.starts[numbers[own]], shelf.lengths[numbers[own]]
        scored = Scored(shelf.states, shelf.codes, context, own, starts, lengths)
        shapes, wanted = _requests(passages)
        if self.kernel and not shapes and not wanted:
            return self.kernel.label(scored, confidence)
        labelling = Labelling()
        edges = np.flatnonzero(np.diff(starts_of(scored.lengths) // _BLOCK, prepend=-1)).tolist()
        for start, end in zip(edges, [*edges[1:], len(own)], strict=True):
            self._decode(scored, range(start, end), shapes, wanted, confidence, labelling)
        return labelling

    def _decode(
        self,
        scored: Scored,
        block: range,
        shapes: dict[int, Shape],
        wanted: dict[int, float],
        confidence: bool,
        labelling: Labelling,
    ) -> None:
        """Add a block of chunks to the labelling."""
        part = slice(block.start, block.stop)
        lengths = scored.lengths[part]
        packing, starts, source = (
            Packing.of(lengths),
            starts_of(lengths),
            ranges(scored.starts[part], lengths),
        )
        hidden, emissions = self.engine.emit(
            scored.states, source[packing.flat], scored.context, scored.rows[part][packing.chunk]
        )
        packed, codes = packing.inverse(), scored.codes[source]
        for at in shapes.keys() & block if shapes else ():
            start = starts[at - block.start]
            emissions[:, :, packed[start : start + scored.lengths[at]]] += self._mask(shapes[at])

        labels = self.chain.viterbi(emissions, packing)[packed]
        finished = self.heads.finish(hidden, packed, codes, labels, lengths)
        labelling.analyses += finished.analyses
        asked = wanted.keys() & block if wanted else ()
        if not confidence and not asked:
            return
        marginals = self.chain.marginals(emissions, packing)
        if confidence:
            segments, tokens = _confidences(marginals, finished, labels, packed)
            labelling.segments += segments
            labelling.tokens += tokens
        best = (
            marginals.of_spans(labels, packed, starts, starts + lengths - 1).tolist()
            if asked
            else []
        )
        for at in asked:
            start, probability = starts[at - block.start], best[at - block.start]
            own = slice(start, start + scored.lengths[at])
            if probability > wanted[at]:
                labelling.alternatives[at] = [(labelling.analyses[at], probability)]
            else:
                labelling.alternatives[at] = self._ranking(
                    hidden, emissions, packed[own], codes[own], probability, wanted[at]
                )

    def _spell(self, spellings: list[str]) -> Iterable[tuple[np.ndarray, np.ndarray]]:
        groups = length_groups(np.fromiter(map(len, spellings), np.int64))
        return self.engine.spell(self.vocabulary.rows(self.features.keys(spellings)), groups)

    def _mask(self, shape: Shape) -> Floats:
        mask = np.zeros((4, len(self.codec.tags), shape.token_ends[-1]), np.float32)
        mask[[[B], [I]], :, np.array(shape.token_ends) - 1] = FORBIDDEN
        start = 0
        for length, words in shape.segments:
            # Where no tag has that many words, any will do, and the caller sees the mismatch.
            fits = np.array([len(tags) == words for tags in self.codec.tags])
            mask[:, :, start : start + length] = FORBIDDEN
            mask[positions(length), :, range(start, start + length)] = np.where(
                fits | ~fits.any(), 0, FORBIDDEN
            )
            start += length
        return mask

    def _ranking(
        self, hidden: Floats, emissions: Floats, rows: Ints, codes: Ints, best: float, enough: float
    ) -> Ranking:
        paths, probabilities, top = [], [], None
        for score, path in self.chain.best_paths(emissions[:, :, rows]):
            top = score if top is None else top
            paths.append(path)
            probabilities.append(float(best * np.exp(score - top)))
            if len(paths) == ALTERNATIVES or sum(probabilities) > enough:
                break
        count = len(paths)
        finished = self.heads.finish(
            hidden,
            np.tile(rows, count),
            np.tile(codes, count),
            np.ravel(paths),
            np.full(count, len(rows)),
        )
        return list(zip(finished.analyses, probabilities, strict=True))


def _requests(passages: Sequence[Passage]) -> tuple[dict[int, Shape], dict[int, float]]:
    """By a labelled chunk's number: the constraining shapes, and the rankings wanted."""
    wanted: dict[int, float] = {}
    shapes, done = {}, 0
    for passage in passages:
        own, shift = range(passage.first, passage.last), done - passage.first
        for at, shape in passage.shapes.items():
            if at in own and (shape.segments or len(shape.token_ends) > 1):
                shapes[at + shift] = shape
        wanted.update((at + shift, passage.enough) for at in passage.wanted if at in own)
        done += len(own)
    return shapes, wanted


def _confidences(
    marginals: Marginals, finished: Finished, labels: Ints, packed: Ints
) -> tuple[list[float], list[float]]:
    segments = (
        marginals.of_spans(labels, packed, finished.firsts, finished.lasts) * finished.spelling
    )
    closing = np.flatnonzero(finished.ends_token)
    opening = np.append(0, closing[:-1] + 1)
    tokens = marginals.of_spans(labels, packed, finished.firsts[opening], finished.lasts[closing])
    tokens *= np.multiply.reduceat(finished.spelling * finished.boundary, opening)
    return segments.tolist(), np.repeat(tokens, closing - opening + 1).tolist()
