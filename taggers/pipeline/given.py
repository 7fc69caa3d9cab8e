"""Tag words that are given, as in CoNLL-U, while still showing the model the text as written."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from taggers.document import Sentence, Token, Word
from taggers.labels.analysis import Analysis, spans, tokens_of
from taggers.labels.examples import Aligner
from taggers.pipeline.protocol import Model, Passage, Shape
from taggers.pipeline.render import Renderer
from taggers.pipeline.words import annotate, word_span
from taggers.text.chunks import passage_bounds
from taggers.text.letters import without_marks
from taggers.text.normalise import Spelling


class _Chunk(NamedTuple):
    spelling: Spelling
    shape: Shape
    #: Each word, beside its token.
    words: list[tuple[Word, Token]]
    #: Its offset, if it is a stretch of the text as written.
    start: int | None = None


def retag(
    model: Model, renderer: Renderer, sentences: Sequence[Sentence], confidence: bool
) -> list[Sentence]:
    aligner, conventions = Aligner(model.conventions.normaliser), model.conventions
    morphology = conventions.morphology
    has = [any(bundle[column] for bundle in morphology.bundles) for column in (0, 1)]
    predicted = (4,) * has[0] + (5,) * has[1]
    copies = [
        _blank(
            sentence, conventions.kind_tags["blob"], conventions.universal, predicted, confidence
        )
        for sentence in sentences
    ]
    pending = [list(_chunks(sentence, aligner)) for sentence in copies]
    for last_try in (False, True):
        passages = [passage for chunks in pending for passage in _passages(chunks)]
        results = model.label(passages, confidence).by_chunk()
        again = []
        for chunks in pending:
            fitted = [_fill(chunk, *next(results), renderer, last_try) for chunk in chunks]
            if not all(fitted):
                # The model has no label for such a segment, so it gets those words one by one.
                again.append(
                    [
                        part
                        for chunk, fits in zip(chunks, fitted, strict=True)
                        for part in ([chunk] if fits else _apart(chunk.words, aligner))
                    ]
                )
        pending = again
    return copies


def _blank(
    sentence: Sentence, tag: str, universal: bool, predicted: tuple[int, ...], confidence: bool
) -> Sentence:
    sure = 1.0 if confidence else None
    tokens = [
        Token(
            t.text,
            t.start,
            t.end,
            [Word(w.form, tag, start=w.start, end=w.end, confidence=sure) for w in t.words],
            sure,
        )
        for t in sentence.tokens
    ]
    return replace(sentence, tokens=tokens, universal=universal, predicted=predicted)


def _chunks(sentence: Sentence, aligner: Aligner) -> Iterator[_Chunk]:
    tokens: list[Token] = []
    for token, space in zip(sentence.tokens, sentence.spaces(), strict=True):
        tokens.append(token)
        if space:
            yield from _aligned(tokens, aligner)
            tokens = []


def _aligned(tokens: list[Token], aligner: Aligner) -> list[_Chunk]:
    words = [(word, token) for token in tokens for word in token.words]
    unspaced = [replace(token, text="".join(token.text.split())) for token in tokens]
    spelling = aligner.normalise("".join(token.text for token in unspaced))
    if analysis := spelling.text and aligner.analysis(spelling, unspaced):
        ends = tuple(end for _, end, _ in tokens_of(analysis))
        return [
            _Chunk(
                spelling,
                Shape(ends, tuple((s.length, len(s.tags)) for s in analysis)),
                words,
                tokens[0].start if unspaced == tokens else None,
            )
        ]
    if len(tokens) > 1:
        return [chunk for token in tokens for chunk in _aligned([token], aligner)]
    return _apart(words, aligner)


def _apart(words: list[tuple[Word, Token]], aligner: Aligner) -> list[_Chunk]:
    spellings = [aligner.normalise("".join(w.form.split()).strip("_") or "_") for w, _ in words]
    return [
        _Chunk(spelling, Shape((len(spelling.text),), ((len(spelling.text), 1),)), [word])
        for spelling, word in zip(spellings, words, strict=True)
        if spelling.text
    ]


def _passages(chunks: list[_Chunk]) -> Iterator[Passage]:
    for start, first, last, end in passage_bounds(len(chunks)):
        part = chunks[start:end]
        yield Passage(
            [c.spelling.text for c in part],
            first - start,
            last - start,
            dict(enumerate(c.shape for c in part)),
        )


def _fill(
    chunk: _Chunk,
    analysis: Analysis,
    segments: list[float],
    tokens: list[float],
    renderer: Renderer,
    force: bool,
) -> bool:
    """Write an analysis into the given words, if it has their shape."""
    if tuple((s.length, len(s.tags)) for s in analysis) != chunk.shape.segments and not force:
        return False
    kinds, words = dict(chunk.spelling.kinds), iter(chunk.words)
    for number, (start, end, segment) in enumerate(spans(analysis)):
        listed = renderer.lexicon and renderer.lexicon.tags_for(
            chunk.spelling.text, start, analysis
        )
        fixed = all(at in kinds for at in range(start, end)) and (
            renderer.conventions.kind_tags[kinds[start]],
        )
        tags = listed or fixed or segment.tags
        for at, (tag, (word, token)) in enumerate(zip(tags, words, strict=False)):
            if chunk.start is not None:
                span = word_span(segment, at, start) if len(tags) > 1 else (start, end)
                word.start, word.end = (chunk.start + chunk.spelling.cuts[edge] for edge in span)
            bundle = segment.bundles[at] if segment.bundles and tags == segment.tags else None
            word.pos = tag
            word.xpos, word.feats, word.lemma, word.root = annotate(
                renderer.conventions, without_marks(word.form), tag, bundle
            )
            if token.confidence is not None:
                word.confidence, token.confidence = (
                    segments[number],
                    min(token.confidence, tokens[number]),
                )
    return True
