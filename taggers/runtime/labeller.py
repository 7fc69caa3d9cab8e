"""Label text with a CRF, whichever engine runs its network."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np

from taggers.labels.codec import B, Codec, I, positions
from taggers.memo import Memo
from taggers.pipeline.protocol import ALTERNATIVES, Labelling, Passage, Ranking, Shape
from taggers.runtime.chain import FORBIDDEN, Chain, Marginals
from taggers.runtime.features import Features, Vocabulary, code_points
from taggers.runtime.heads import Finished, Heads
from taggers.runtime.layout import Floats, Ints, Packing, length_groups, ranges, starts_of

#: Spellings whose character level is kept.
CACHED_SPELLINGS = 40_000


class Engine(Protocol):
    """The network's three stages."""

    #: The type and width of a character's state, and of a spelling's summary.
    state: np.dtype
    summary: np.dtype

    def spell(self, rows: Ints, groups: list[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
        """States and summaries for spellings that are sorted by length."""
        ...

    def contextualise(self, summaries: np.ndarray, lengths: Ints, passages: list[Sequence[str]]) -> Floats:
        """From padded (chunks, passages, summary) to (chunks, passages, hidden)."""
        ...

    def emit(self, states: np.ndarray, source: Ints, context: Floats, chunk: Ints) -> tuple[Floats, Floats]:
        """Each character's hidden vector, and the emissions as (4, tags, characters)."""
        ...


class CrfLabeller:
    def __init__(self, engine: Engine, codec: Codec, vocabulary: Vocabulary, analysers: Sequence[str], weights: Mapping[str, Floats]) -> None:
        self.engine, self.codec, self.vocabulary = engine, codec, vocabulary
        self.features, self.heads = Features(analysers), Heads(codec, weights)
        self.chain = Chain(*(weights[f"crf.{name}"] for name in ("start", "transitions", "end")))
        # As bytes, which join fast and do not keep their batch's array alive.
        self._spelt: Memo[str, tuple[bytes, bytes]] = Memo(CACHED_SPELLINGS)

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        chunks = [chunk for p in passages for chunk in p.chunks[p.first : p.last]]
        codes, lengths = code_points(chunks)
        packing, starts = Packing.of(lengths), starts_of(lengths)
        hidden, emissions = self._score(passages, packing, starts)
        packed, wanted, done = packing.inverse(), [], 0
        for passage in passages:
            own = range(passage.first, passage.last)
            for at, shape in passage.shapes.items():
                if at in own and (shape.segments or len(shape.token_ends) > 1):
                    start = starts[done + at - passage.first]
                    emissions[:, :, packed[start : start + shape.token_ends[-1]]] += self._mask(shape)
            wanted += [(done + at - passage.first, passage.enough) for at in passage.wanted if at in own]
            done += len(own)

        labels = self.chain.viterbi(emissions, packing)[packed]
        finished = self.heads.finish(hidden, packed, codes, labels, lengths)
        labelling = Labelling(finished.analyses)
        marginals = self.chain.marginals(emissions, packing) if confidence or wanted else None
        if confidence and marginals:
            labelling.segments, labelling.tokens = _confidences(marginals, finished, labels, packed)
        if wanted and marginals:
            best = marginals.of_spans(labels, packed, starts, starts + lengths - 1)
            for at, enough in wanted:
                if best[at] > enough:
                    labelling.alternatives[at] = [(finished.analyses[at], float(best[at]))]
                    continue
                own_chars = slice(starts[at], starts[at] + lengths[at])
                labelling.alternatives[at] = self._ranking(hidden, emissions, packed[own_chars], codes[own_chars], best[at], enough)
        return labelling

    def _score(self, passages: Sequence[Passage], packing: Packing, starts: Ints) -> tuple[Floats, Floats]:
        numbers: dict[str, int] = {}
        spelling = np.array([numbers.setdefault(chunk, len(numbers)) for p in passages for chunk in p.chunks])
        spelt = self._spelt.get(list(numbers), self._spell)
        states = np.frombuffer(b"".join([pair[0] for pair in spelt]), self.engine.state)
        summaries = np.frombuffer(b"".join([pair[1] for pair in spelt]), self.engine.summary)

        sizes, firsts, lasts = np.array([(len(p.chunks), p.first, p.last) for p in passages]).T
        offsets, contexts, row = starts_of(sizes), [], np.empty(len(spelling), np.int64)
        for group in _similar_lengths(sizes):
            grid = np.minimum(np.arange(sizes[group[0]])[:, None], sizes[group] - 1) + offsets[group]
            context = self.engine.contextualise(summaries[spelling[grid]], sizes[group], [passages[at].chunks for at in group])
            real = np.arange(len(grid))[:, None] < sizes[group]
            row[grid[real]] = np.flatnonzero(real) + sum(map(len, contexts))
            contexts.append(context.reshape(grid.size, -1))

        own = ranges(offsets + firsts, lasts - firsts)
        shift = starts_of(np.fromiter(map(len, numbers), np.int64))[spelling[own]] - starts
        return self.engine.emit(states, packing.flat + shift[packing.chunk], np.concatenate(contexts), row[own][packing.chunk])

    def _spell(self, spellings: list[str]) -> list[tuple[bytes, bytes]]:
        ordered = sorted(spellings, key=len)
        lengths = np.fromiter(map(len, ordered), np.int64)
        states, summaries = self.engine.spell(self.vocabulary.rows(self.features.keys(ordered)), length_groups(lengths))
        spelt = {
            spelling: (states[start : start + len(spelling)].tobytes(), summary.tobytes())
            for spelling, start, summary in zip(ordered, starts_of(lengths).tolist(), summaries, strict=True)
        }
        return [spelt[spelling] for spelling in spellings]

    def _mask(self, shape: Shape) -> Floats:
        mask = np.zeros((4, len(self.codec.tags), shape.token_ends[-1]), np.float32)
        mask[[[B], [I]], :, np.array(shape.token_ends) - 1] = FORBIDDEN
        start = 0
        for length, words in shape.segments:
            # Where no tag has that many words, any will do, and the caller sees the mismatch.
            fits = np.array([len(tags) == words for tags in self.codec.tags])
            mask[:, :, start : start + length] = FORBIDDEN
            mask[positions(length), :, range(start, start + length)] = np.where(fits | ~fits.any(), 0, FORBIDDEN)
            start += length
        return mask

    def _ranking(self, hidden: Floats, emissions: Floats, rows: Ints, codes: Ints, best: float, enough: float) -> Ranking:
        paths, probabilities, top = [], [], None
        for score, path in self.chain.best_paths(emissions[:, :, rows]):
            top = score if top is None else top
            paths.append(path)
            probabilities.append(float(best * np.exp(score - top)))
            if len(paths) == ALTERNATIVES or sum(probabilities) > enough:
                break
        count = len(paths)
        finished = self.heads.finish(hidden, np.tile(rows, count), np.tile(codes, count), np.ravel(paths), np.full(count, len(rows)))
        return list(zip(finished.analyses, probabilities, strict=True))


def _similar_lengths(sizes: Ints) -> Iterator[Ints]:
    """Groups of passages, longest first, that need little padding."""
    order = np.argsort(-sizes, kind="stable")
    while len(order):
        count = np.count_nonzero(sizes[order] >= 0.75 * sizes[order[0]])
        yield order[:count]
        order = order[count:]


def _confidences(marginals: Marginals, finished: Finished, labels: Ints, packed: Ints) -> tuple[list[float], list[float]]:
    segments = marginals.of_spans(labels, packed, finished.firsts, finished.lasts) * finished.spelling
    closing = np.flatnonzero(finished.ends_token)
    opening = np.append(0, closing[:-1] + 1)
    tokens = marginals.of_spans(labels, packed, finished.firsts[opening], finished.lasts[closing])
    tokens *= np.multiply.reduceat(finished.spelling * finished.boundary, opening)
    return segments.tolist(), np.repeat(tokens, closing - opening + 1).tolist()
