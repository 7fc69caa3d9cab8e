"""From documents to formatted output, in this process."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from typing import NamedTuple, cast

from taggers.corpus.reading import Given
from taggers.formats.output import FORMATS, Writer
from taggers.formats.tagged import Origin, TaggedSentence
from taggers.pipeline.batch import Text
from taggers.pipeline.tagger import Tagger
from taggers.support.files import encoded
from taggers.text.windows import Input

log = logging.getLogger(__name__)

#: Stands for a sentence's number, which a worker cannot know. No output has this otherwise.
UNNUMBERED = "\0"


class Piece(NamedTuple):
    """Some of a document's output. Every document gives at least one piece."""

    origin: Origin
    #: Encoded already, since whatever the one process that joins the pieces does is not parallel.
    output: bytes
    #: Whether the Text or the Given that it comes from ends with it, and whether the document does.
    ends_part: bool
    ends_document: bool


def tagged(
    tagger: Tagger,
    documents: Iterable[Text | Given],
    mode: Input,
    writer: Writer,
    numbered: bool = True,
) -> Iterator[Piece]:
    for is_given, run in groupby(documents, key=lambda document: isinstance(document, Given)):
        if is_given:
            yield from (_retagged(tagger, cast(Given, part), writer) for part in run)
        else:
            yield from _tagged(tagger, cast(Iterable[Text], run), mode, writer, numbered)


def _tagged(
    tagger: Tagger, texts: Iterable[Text], mode: Input, writer: Writer, numbered: bool
) -> Iterator[Piece]:
    done = 0
    batches = tagger.batches(texts, input=mode, confidence=writer.needs_confidence)
    for text, sentences, is_complete in chain.from_iterable(batches):
        output = [
            writer.write(sentence, text.origin, str(number) if numbered else UNNUMBERED)
            for number, sentence in enumerate(sentences, done + 1)
        ]
        done = 0 if is_complete else done + len(sentences)
        yield Piece(text.origin, b"".join(output), is_complete, is_complete and text.is_last)


def _retagged(tagger: Tagger, part: Given, writer: Writer) -> Piece:
    if part.is_first:
        _warn_if_unsplit(tagger, part)
    sentences = tagger.retag(part.sentences, confidence=writer.needs_confidence, script=part.script)
    output = [writer.write(TaggedSentence.of(sentence), part.origin, "") for sentence in sentences]
    return Piece(part.origin, b"".join(output), True, part.is_last)


def _warn_if_unsplit(tagger: Tagger, part: Given) -> None:
    """Tokens with their clitics still on would each be tagged as one word."""
    sample = part.sentences[:30]
    if any(len(token.words) > 1 for sentence in part.sentences for token in sentence.tokens):
        return
    text = "\n".join(" ".join(token.text for token in sentence.tokens) for sentence in sample)
    tokens = tagger(text, input="tokens").tokens
    cut = [t for t in tokens if len(t.words) > 1 and (t.confidence or 0) > 0.5]
    if cut and len(cut) >= 0.08 * len(tokens):
        log.warning(
            "%s: tokens such as %s seem to have their clitics on, and each is kept as one word; "
            "to split them, give a sentence a line with --input tokens",
            part.origin.name or "the input",
            cut[0].text,
        )


def with_openings(pieces: Iterable[Piece], writer: Writer) -> Iterator[bytes]:
    """The output as one stream. Empty input gives empty output, with no frame."""
    format = FORMATS[writer.format]
    current = 0
    for origin, output, _, _ in pieces:
        if output and origin.number != current:
            yield encoded(("" if current else format.head) + writer.opening(origin))
            current = origin.number
        yield output
    if current:
        yield encoded(format.foot)
