"""The output formats, and one writer over them all."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import get_args

from taggers.document import Sentence
from taggers.formats import (
    added_columns,
    character_labels,
    conllu_writer,
    html,
    jsonl,
    segments,
    sheet,
    slash,
    table,
    terms,
)
from taggers.formats.tagged import Origin, Request, TaggedSentence
from taggers.formats.terms import TermKind
from taggers.support.files import encoded
from taggers.text.buckwalter import to_buckwalter


@dataclass(frozen=True)
class Format:
    #: From a sentence, its document, and its number there, to text or its UTF-8.
    write: Callable[[TaggedSentence, Origin, str, Request], str | bytes]
    #: What comes before a document's first sentence.
    opening: Callable[[Origin], str] | None = None
    needs_confidence: bool = False
    #: What comes before and after all the output, if there is any.
    head: str = ""
    foot: str = ""


FORMATS = {
    "conllu": Format(conllu_writer.write, conllu_writer.opening),
    "jsonl": Format(jsonl.write, needs_confidence=True),
    "slash": Format(slash.write),
    "labels": Format(character_labels.write),
    "table": Format(table.write, table.opening, needs_confidence=True),
    "html": Format(html.write, html.opening, True, html.HEAD, html.FOOT),
    "segments": Format(segments.write),
    "lemmas": Format(terms.write_lemmas),
    "roots": Format(terms.write_roots),
    "sheet": Format(sheet.write, needs_confidence=True),
    "records": Format(added_columns.write),
}
#: Those that `--format` offers. The rest serve `taggers count`.
FORMAT_NAMES = tuple(FORMATS)
for kind in get_args(TermKind):
    FORMATS[f"count {kind}"] = Format(partial(terms.write_to_count, kind))


@dataclass(frozen=True)
class Writer:
    format: str = "conllu"
    request: Request = field(default_factory=Request)
    buckwalter: bool = False

    @property
    def needs_confidence(self) -> bool:
        return FORMATS[self.format].needs_confidence or self.request.min_confidence > 0

    def opening(self, origin: Origin) -> str:
        opening = FORMATS[self.format].opening
        return opening(origin) if opening else ""

    def write(self, sentence: TaggedSentence, origin: Origin, number: str) -> bytes:
        if self.buckwalter:
            sentence = _in_buckwalter(sentence)
        output = FORMATS[self.format].write(sentence, origin, number, self.request)
        return encoded(output) if isinstance(output, str) else output


def _in_buckwalter(tagged: TaggedSentence) -> TaggedSentence:
    sentence = transliterated(tagged.given or tagged.build(), to_buckwalter)
    converted = TaggedSentence.of(sentence, tagged.gaps[-1])
    return replace(converted, indent=tagged.indent, ends_text=tagged.ends_text)


def transliterated(sentence: Sentence, convert: Callable[[str], str]) -> Sentence:
    """A copy in another alphabet. Each character becomes one, so the offsets hold."""
    tokens = []
    for token in sentence.tokens:
        words = [
            replace(
                word,
                form=convert(word.form),
                lemma=word.lemma and convert(word.lemma),
                root=word.root and convert(word.root),
            )
            for word in token.words
        ]
        tokens.append(replace(token, text=convert(token.text), words=words))
    return replace(sentence, text=convert(sentence.text), tokens=tokens)
