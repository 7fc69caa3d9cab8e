"""Label text with a CRF, whichever engine runs its network."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from taggers.labels.codec import B, Codec, I, positions
from taggers.pipeline.protocol import ALTERNATIVES, Constraint, Labelling, NBest, Passage
from taggers.runtime import kernel
from taggers.runtime.chain import FORBIDDEN, Chain, Marginals
from taggers.runtime.encoder_cache import EncoderCache
from taggers.runtime.features import Features, Vocabulary, code_points
from taggers.runtime.heads import Finished, Heads
from taggers.runtime.inputs import Inputs
from taggers.runtime.layout import Floats, Ints, Packing, Scored, ranges, starts_of

#: Characters decoded at once.
_BLOCK = 8000


class Engine(Protocol):
    """The network's three stages."""

    #: The type and width of a character's state, and of a spelling's summary.
    state: np.dtype
    summary: np.dtype

    def spell(self, rows: Ints, lengths: Ints, states: np.ndarray, summaries: np.ndarray) -> None:
        """Fill in `states` (characters, hidden) and `summaries` (spellings, context).

        `rows` is (characters, columns), for spellings that are sorted by length.
        """
        ...

    def contextualise(self, summaries: np.ndarray, passages: list[Sequence[str]]) -> Floats:
        """(chunks, hidden), for passages that lie end to end."""
        ...

    def emit(
        self, states: np.ndarray, source: Ints, context: Floats, chunk: Ints
    ) -> tuple[Floats, Floats]:
        """Hidden vectors as (characters, hidden), and emissions as (4, tags, characters)."""
        ...


class _Request(NamedTuple):
    """What is asked of one chunk beyond its best analysis."""

    constraint: Constraint | None = None
    #: The passage that wants its n-best list, and its text.
    asking: Passage | None = None
    text: str = ""


class CrfLabeller:
    def __init__(
        self,
        engine: Engine,
        codec: Codec,
        vocabulary: Vocabulary,
        features: Features,
        weights: Mapping[str, Floats],
    ) -> None:
        self.engine = engine
        self.codec = codec
        self.vocabulary = vocabulary
        self.features = features
        self.inputs = Inputs(features, vocabulary)
        self.heads = Heads(codec, weights)
        self.chain = Chain(*(weights[f"crf.{name}"] for name in ("start", "transitions", "end")))
        can_compile = kernel.compiled and engine.state.base == np.int16
        self.kernel = kernel.Kernel(self.heads, weights) if can_compile else None
        self._cache = EncoderCache(engine.state, engine.summary)

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        scored = self.score(passages)
        requests = _requests(passages)
        if self.kernel is None or len(requests) == len(scored.lengths):
            return self._decode(scored, requests, confidence)
        labelling = self.kernel.label(scored, confidence)
        unmet = [at for at, request in requests.items() if not _is_met(request, labelling, at)]
        if unmet:
            again = dict(enumerate(requests[at] for at in unmet))
            _merge(labelling, self._decode(scored.only(np.array(unmet)), again, confidence), unmet)
        return labelling

    def score(self, passages: Sequence[Passage]) -> Scored:
        chunks = [passage.chunks for passage in passages]
        encoded, numbers = self._cache.get(list(chain.from_iterable(chunks)), self._encode)
        context = self.engine.contextualise(encoded.summaries[numbers], chunks)
        sizes, firsts, lasts = np.array([(len(p.chunks), p.first, p.last) for p in passages]).T
        rows = ranges(starts_of(sizes) + firsts, lasts - firsts)
        numbers = numbers[rows]
        starts = encoded.starts[numbers]
        lengths = encoded.lengths[numbers]
        return Scored(encoded.states, encoded.letters, context, rows, starts, lengths)

    def _encode(
        self, spellings: list[str], states: np.ndarray, summaries: np.ndarray, letters: np.ndarray
    ) -> None:
        codes, lengths = code_points(spellings)
        letters[:] = self.heads.letter_numbers(codes)
        rows = self.inputs.rows(spellings, codes, lengths)
        self.engine.spell(rows, lengths, states, summaries)

    def _decode(self, scored: Scored, requests: dict[int, _Request], confidence: bool) -> Labelling:
        """In NumPy, a block at a time."""
        labelling = Labelling()
        edges = np.flatnonzero(np.diff(starts_of(scored.lengths) // _BLOCK, prepend=-1)).tolist()
        for start, end in pairwise([*edges, len(scored.lengths)]):
            asked = {at - start: requests[at] for at in range(start, end) if at in requests}
            self._decode_block(scored.only(slice(start, end)), asked, confidence, labelling)
        return labelling

    def _decode_block(
        self, scored: Scored, requests: dict[int, _Request], confidence: bool, labelling: Labelling
    ) -> None:
        lengths = scored.lengths
        packing = Packing.of(lengths)
        packed = packing.inverse()
        starts = starts_of(lengths)
        source = ranges(scored.starts, lengths)
        letters = scored.letters[source]
        hidden, emissions = self.engine.emit(
            scored.states, source[packing.flat], scored.context, scored.rows[packing.chunk]
        )
        spans = {at: slice(starts[at], starts[at] + lengths[at]) for at in requests}
        for at, request in requests.items():
            if request.constraint:
                emissions[:, :, packed[spans[at]]] += self._mask(request.constraint)

        labels = self.chain.viterbi(emissions, packing)[packed]
        finished = self.heads.finish(hidden, packed, letters, labels, lengths)
        done = len(labelling.ids)
        labelling.ids += finished.analyses
        asked = {at: request.asking.mass for at, request in requests.items() if request.asking}
        if not confidence and not asked:
            return
        marginals = self.chain.marginals(emissions, packing)
        if confidence:
            segments, tokens = _confidences(marginals, finished, labels, packed)
            labelling.segments += segments
            labelling.tokens += tokens
        best = marginals.of_spans(labels, packed, starts, starts + lengths - 1).tolist()
        for at, mass in asked.items():
            n_best = [(finished.analyses[at], best[at])]
            if best[at] <= mass:
                rows = packed[spans[at]]
                n_best = self._n_best(hidden, emissions, rows, letters[spans[at]], best[at], mass)
            labelling.alternatives[done + at] = n_best

    def _mask(self, constraint: Constraint) -> Floats:
        """(4, tags, characters)."""
        mask = np.zeros((4, len(self.codec.tags), constraint.token_ends[-1]), np.float32)
        mask[[[B], [I]], :, np.array(constraint.token_ends) - 1] = FORBIDDEN
        start = 0
        for length, words in constraint.segments:
            # Where no tag has that many words, any will do, and the caller sees the mismatch.
            fits = np.array([len(tags) == words for tags in self.codec.tags])
            mask[:, :, start : start + length] = FORBIDDEN
            mask[positions(length), :, range(start, start + length)] = np.where(
                fits | ~fits.any(), 0, FORBIDDEN
            )
            start += length
        return mask

    def _n_best(
        self, hidden: Floats, emissions: Floats, rows: Ints, letters: Ints, best: float, mass: float
    ) -> NBest:
        paths = []
        probabilities = []
        top = None
        for score, path in self.chain.best_paths(emissions[:, :, rows]):
            top = score if top is None else top
            paths.append(path)
            probabilities.append(float(best * np.exp(score - top)))
            if len(paths) == ALTERNATIVES or sum(probabilities) > mass:
                break
        count = len(paths)
        lengths = np.full(count, len(rows))
        finished = self.heads.finish(
            hidden, np.tile(rows, count), np.tile(letters, count), np.ravel(paths), lengths
        )
        return list(zip(finished.analyses, probabilities, strict=True))


def _requests(passages: Sequence[Passage]) -> dict[int, _Request]:
    """By a labelled chunk's number, in order."""
    requests = {}
    done = 0
    for passage in passages:
        constraints = {
            at: constraint
            for at, constraint in passage.constraints.items()
            if constraint.segments or len(constraint.token_ends) > 1
        }
        for at in sorted({*constraints, *passage.n_best}):
            if passage.first <= at < passage.last:
                asking = passage if at in passage.n_best else None
                request = _Request(constraints.get(at), asking, passage.chunks[at])
                requests[done + at - passage.first] = request
        done += passage.last - passage.first
    return requests


def _is_met(request: _Request, labelling: Labelling, at: int) -> bool:
    accepts = request.asking and request.asking.accepts
    return bool(
        not request.constraint and accepts and accepts(request.text, labelling.analysis(at))
    )


def _merge(labelling: Labelling, again: Labelling, places: list[int]) -> None:
    """Put the results for some chunks in place of the first ones."""
    if labelling.segments:
        edges = [0, *accumulate(map(len, labelling.analyses))]
        for at, (_, segments, tokens) in reversed(list(zip(places, again.by_chunk(), strict=True))):
            labelling.segments[edges[at] : edges[at + 1]] = segments
            labelling.tokens[edges[at] : edges[at + 1]] = tokens
    for number, at in enumerate(places):
        labelling.ids[at] = again.ids[number]
    labelling.alternatives = {places[n]: n_best for n, n_best in again.alternatives.items()}


def _confidences(
    marginals: Marginals, finished: Finished, labels: Ints, packed: Ints
) -> tuple[list[float], list[float]]:
    segments = marginals.of_spans(labels, packed, finished.firsts, finished.lasts)
    closing = np.flatnonzero(finished.ends_token)
    opening = np.append(0, closing[:-1] + 1)
    tokens = marginals.of_spans(labels, packed, finished.firsts[opening], finished.lasts[closing])
    tokens *= np.multiply.reduceat(finished.spelling * finished.boundary, opening)
    return (segments * finished.spelling).tolist(), np.repeat(
        tokens, closing - opening + 1
    ).tolist()
