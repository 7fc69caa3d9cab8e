"""Tag words that are given, as in CoNLL-U, while still showing the model the text as written."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from taggers.document import Sentence, Token, Word
from taggers.formats.tagged import Annotation
from taggers.labels.analysis import Analysis, spans, tokens_of
from taggers.labels.examples import Aligner
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.protocol import Constraint, Model, Passage
from taggers.pipeline.user_lexicon import UserLexicon
from taggers.pipeline.words import annotated, word_span
from taggers.text.letters import without_diacritics
from taggers.text.normalise import Normalised
from taggers.text.windows import passage_bounds

_XPOS_COLUMN = 4
_FEATS_COLUMN = 5


class _Chunk(NamedTuple):
    normalised: Normalised
    constraint: Constraint
    #: Each word, beside its token.
    words: list[tuple[Word, Token]]
    #: Its offset, if it is a stretch of the text as written.
    start: int | None = None


def tag_given_words(
    model: Model, lexicon: UserLexicon | None, sentences: Sequence[Sentence], confidence: bool
) -> list[Sentence]:
    conventions = model.conventions
    aligner = Aligner(conventions.normaliser)
    predicted = _predicted_columns(conventions)
    copies = [_blank(sentence, conventions, predicted, confidence) for sentence in sentences]
    pending = [list(_chunks(sentence, aligner)) for sentence in copies]
    for is_last_try in (False, True):
        passages = [passage for chunks in pending for passage in _passages(chunks)]
        results = model.label(passages, confidence).by_chunk()
        unfinished = []
        for chunks in pending:
            retry = []
            for chunk in chunks:
                analysis, of_segments, of_tokens = next(results)
                if is_last_try or _cuts(analysis) == chunk.constraint.segments:
                    _fill(chunk, analysis, conventions, lexicon)
                    _fill_confidences(chunk, analysis, of_segments if confidence else [], of_tokens)
                    retry.append(chunk)
                else:  # the model has no label for such a segment, so it gets the words one by one
                    retry += _apart(chunk.words, aligner)
            if retry != chunks:
                unfinished.append(retry)
        pending = unfinished
    return copies


def _predicted_columns(conventions: Conventions) -> tuple[int, ...]:
    bundles = conventions.morphology.bundles
    has_values = {
        _XPOS_COLUMN: any(xpos for xpos, _ in bundles),
        _FEATS_COLUMN: any(feats for _, feats in bundles),
    }
    return tuple(column for column, is_predicted in has_values.items() if is_predicted)


def _blank(
    sentence: Sentence, conventions: Conventions, predicted: tuple[int, ...], confidence: bool
) -> Sentence:
    tag = conventions.kind_tags["blob"]
    certain = 1.0 if confidence else None
    tokens = []
    for token in sentence.tokens:
        words = [
            Word(w.form, tag, start=w.start, end=w.end, confidence=certain) for w in token.words
        ]
        tokens.append(Token(token.text, token.start, token.end, words, certain))
    return replace(sentence, tokens=tokens, universal=conventions.universal, predicted=predicted)


def _cuts(analysis: Analysis) -> tuple[tuple[int, int], ...]:
    return tuple((segment.length, len(segment.tags)) for segment in analysis)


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
    normalised = aligner.normalise("".join(token.text for token in unspaced))
    if analysis := normalised.text and aligner.analysis(normalised, unspaced):
        constraint = Constraint(tuple(end for _, end, _ in tokens_of(analysis)), _cuts(analysis))
        start = tokens[0].start if unspaced == tokens else None
        return [_Chunk(normalised, constraint, words, start)]
    if len(tokens) > 1:
        return [chunk for token in tokens for chunk in _aligned([token], aligner)]
    return _apart(words, aligner)


def _apart(words: list[tuple[Word, Token]], aligner: Aligner) -> list[_Chunk]:
    chunks = []
    for word, token in words:
        normalised = aligner.normalise("".join(word.form.split()).strip("_") or "_")
        if length := len(normalised.text):
            chunks.append(
                _Chunk(normalised, Constraint((length,), ((length, 1),)), [(word, token)])
            )
    return chunks


def _passages(chunks: list[_Chunk]) -> Iterator[Passage]:
    for start, first, last, end in passage_bounds(len(chunks)):
        texts = [chunk.normalised.text for chunk in chunks[start:end]]
        constraints = dict(enumerate(chunk.constraint for chunk in chunks[start:end]))
        yield Passage(texts, first - start, last - start, constraints)


def _fill(
    chunk: _Chunk, analysis: Analysis, conventions: Conventions, lexicon: UserLexicon | None
) -> None:
    text, offsets, placeholders, _ = chunk.normalised
    classes = dict(placeholders)
    words = [word for word, _ in chunk.words]
    annotations: list[Annotation] = []
    for start, end, segment in spans(analysis):
        tags = lexicon.tags_for(text, start, analysis) if lexicon else ()
        if not tags and all(at in classes for at in range(start, end)):
            tags = (conventions.kind_tags[classes[start]],)
        tags = tags or segment.tags
        for at, word in enumerate(words[len(annotations) :][: len(tags)]):
            if chunk.start is not None:
                span = word_span(segment, at, start) if len(tags) > 1 else (start, end)
                word.start, word.end = (chunk.start + offsets[edge] for edge in span)
            bundle = segment.bundles[at] if segment.bundles and tags == segment.tags else None
            key = without_diacritics(word.form)
            annotations.append(annotated(conventions, word.form, key, tags[at], bundle))
    listed = lexicon.annotated(tuple(annotations)) if lexicon else annotations
    for word, annotation in zip(words, listed, strict=False):
        _, word.pos, word.xpos, word.feats, word.lemma, word.root = annotation


def _fill_confidences(
    chunk: _Chunk, analysis: Analysis, of_segments: list[float], of_tokens: list[float]
) -> None:
    numbers = [at for at, segment in enumerate(analysis) for _ in segment.tags if of_segments]
    for (word, token), number in zip(chunk.words, numbers, strict=False):
        word.confidence = of_segments[number]
        token.confidence = min(token.confidence or 0.0, of_tokens[number])
