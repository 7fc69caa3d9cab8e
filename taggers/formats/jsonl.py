"""JSON Lines: a sentence a line."""

import json
import re
from functools import lru_cache
from typing import Any, NamedTuple

from taggers.formats.tagged import CERTAIN, Annotation, Entry, Origin, Request, TaggedSentence

# JSON allows these raw, but they break line splitters, terminals or UTF-8.
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_encode = json.JSONEncoder(ensure_ascii=False, default=str).encode


class _Word(NamedTuple):
    """A word's JSON before its start, and after its confidence."""

    head: str
    tail: str


def dumps(value: Any) -> str:
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", _encode(value))


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    assert sentence.word_confidences and sentence.token_confidences
    of_words = list(map(_number, sentence.word_confidences))
    of_tokens = sentence.token_confidences
    tokens = []
    all_words = []
    at = sentence.offset
    base = 0
    for entry, (texts, parts), gap in zip(
        sentence.entries, sentence.rendered(_parts), sentence.gaps, strict=True
    ):
        token_spans, word_spans, segment_count, _ = entry.layout
        words = []
        for (head, tail), (start, end, segment) in zip(parts, word_spans, strict=False):
            confidence = of_words[segment if segment == CERTAIN else base + segment]
            words.append(f'{head}{at + start}, "end": {at + end}, "confidence": {confidence}{tail}')
        for text, (start, end, segment, part, _, _) in zip(texts, token_spans, strict=False):
            probability = of_tokens[segment if segment == CERTAIN else base + segment]
            check = ""
            if request.min_confidence:
                check = f', "check": {dumps(probability < request.min_confidence)}'
            tokens.append(
                f'{{"text": {text}, "start": {at + start}, "end": {at + end}, "words": '
                f'[{", ".join(words[part])}], "confidence": {_number(probability)}{check}}}'
            )
        all_words += words
        at += len(entry.text) + len(gap)
        base += segment_count
    source = f', "source": {dumps(origin.name)}' if origin.name else ""
    meta = dumps(origin.meta) if origin.record else "{}"
    return (
        f'{{"doc": {origin.number}, "meta": {meta}{source}, '
        f'"text": {dumps(sentence.text)}, "start": {sentence.offset}, '
        f'"end": {at - len(sentence.gaps[-1])}, "tokens": [{", ".join(tokens)}], '
        f'"words": [{", ".join(all_words)}]}}\n'
    )


def _parts(entry: Entry) -> tuple[tuple[str, ...], tuple[_Word, ...]]:
    texts = [_string(entry.text[token.start : token.end]) for token in entry.layout.tokens]
    return tuple(texts), tuple(map(_word, entry.words))


@lru_cache(maxsize=1 << 15)
def _word(word: Annotation) -> _Word:
    form, pos, xpos, feats, lemma, root = word
    head = f'{{"form": {_string(form)}{_tags(pos, xpos, feats)}{_string(lemma)}, "start": '
    return _Word(head, f', "root": {_string(root)}}}' if root else ', "root": null}')


@lru_cache(maxsize=1 << 12)
def _tags(pos: str, xpos: str | None, feats: str | None) -> str:
    return f', "pos": {dumps(pos)}, "xpos": {dumps(xpos)}, "feats": {dumps(feats)}, "lemma": '


def _string(text: str | None) -> str:
    return f'"{text}"' if text and text.isalpha() else dumps(text)


_number = lru_cache(maxsize=10_001)(float.__repr__)  # confidences have four decimals
