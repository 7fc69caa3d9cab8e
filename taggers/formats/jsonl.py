"""JSON Lines: a sentence a line."""

import json
import re
from functools import lru_cache
from typing import Any

from taggers.formats.tagged import CERTAIN, Annotation, Entry, Origin, Request, TaggedSentence

# JSON allows these raw, but they break line splitters, terminals or UTF-8.
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_encode = json.JSONEncoder(ensure_ascii=False, default=str).encode
_TOKEN = b'{"text": %b, "start": %d, "end": %d, "words": [%b], "confidence": %b}'


def dumps(value: Any) -> str:
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", _encode(value))


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> bytes:
    assert sentence.word_confidences and sentence.token_confidences
    of_words = list(map(_number, sentence.word_confidences))
    of_tokens = sentence.token_confidences
    tokens = []
    all_words = []
    at = sentence.offset
    base = 0
    for entry, (texts, templates), gap in zip(
        sentence.entries, sentence.rendered(_parts), sentence.gaps, strict=True
    ):
        token_spans, word_spans, segment_count, _, _ = entry.layout
        words = []
        for place, (start, end, segment) in enumerate(word_spans):
            confidence = of_words[segment if segment == CERTAIN else base + segment]
            words.append(templates[place] % (at + start, at + end, confidence))
        for place, (start, end, segment, part, _, _) in enumerate(token_spans):
            probability = of_tokens[segment if segment == CERTAIN else base + segment]
            confidence = _number(probability)
            if request.min_confidence:
                is_doubtful = probability < request.min_confidence
                confidence += b', "check": true' if is_doubtful else b', "check": false'
            listed = b", ".join(words[part])
            tokens.append(_TOKEN % (texts[place], at + start, at + end, listed, confidence))
        all_words += words
        at += len(entry.text) + len(gap)
        base += segment_count
    source = f', "source": {dumps(origin.name)}' if origin.name else ""
    meta = dumps(origin.meta) if origin.record else "{}"
    head = (
        f'"doc": {origin.number}, "meta": {meta}{source}, "text": {dumps(sentence.text)}, '
        f'"start": {sentence.offset}, "end": {at - len(sentence.gaps[-1])}'
    )
    lists = b", ".join(tokens), b", ".join(all_words)
    return b'{%b, "tokens": [%b], "words": [%b]}\n' % (head.encode(), *lists)


def _parts(entry: Entry) -> tuple[tuple[bytes, ...], tuple[bytes, ...]]:
    """The JSON of its tokens' texts, and of its words with `%` codes for what varies by place."""
    texts = [entry.text[token.start : token.end] for token in entry.layout.tokens]
    quoted = [(f'"{text}"' if text.isalpha() else dumps(text)).encode() for text in texts]
    return tuple(quoted), tuple(map(_word, entry.words))


@lru_cache(maxsize=1 << 14)  # so that entries share those of their clitics and stems
def _word(word: Annotation) -> bytes:
    form, pos, xpos, feats, lemma, root = word
    return (
        f'{{"form": {_string(form)}, {_tags(pos, xpos, feats)}, "lemma": {_string(lemma)}, '
        f'"start": %d, "end": %d, "confidence": %b, "root": {_string(root)}}}'
    ).encode()


@lru_cache(maxsize=1 << 12)
def _tags(pos: str, xpos: str | None, feats: str | None) -> str:
    return f'"pos": {_string(pos)}, "xpos": {_string(xpos)}, "feats": {_string(feats)}'


def _string(text: str | None) -> str:
    """As JSON within a template."""
    if text is None:
        return "null"
    return f'"{text}"' if text.isalpha() else dumps(text).replace("%", "%%")


@lru_cache(maxsize=10_001)  # confidences have four decimals
def _number(value: float) -> bytes:
    return float.__repr__(value).encode()
