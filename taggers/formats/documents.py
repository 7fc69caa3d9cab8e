"""A whole Document to and from the text formats."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from taggers.document import UD_TAGS, Document, Sentence
from taggers.formats import conllu, html
from taggers.formats.faults import stop_at_first
from taggers.formats.treebank import running_text
from taggers.text.encoding import lines_of


def to_conllu(document: Document) -> str:
    return "".join(
        conllu.write(sentence, str(number)) for number, sentence in enumerate(document.sentences, 1)
    )


def from_conllu(text: str) -> Document:
    sentences = list(in_running_text(conllu.read(lines_of([text]), stop_at_first("CoNLL-U"))))
    universal = all(
        word.pos in UD_TAGS | {"_"} for sentence in sentences for word in sentence.words
    )
    return Document(
        running_text(sentences), [replace(sentence, universal=universal) for sentence in sentences]
    )


def in_running_text(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Move sentences that each start at 0 to their places in `running_text`."""
    end = 0
    for sentence in sentences:
        sentence.shift(end and end + 1 + sentence.starts_paragraph)
        end = sentence.end
        yield sentence


def to_html(document: Document) -> str:
    return html.OPENING + "".join(map(html.write, document.sentences)) + html.CLOSING
