"""From files to formatted output, as a stream."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from taggers.document import Sentence
from taggers.files import StrPath
from taggers.formats import conllu, jsonl
from taggers.formats.documents import in_running_text
from taggers.formats.faults import stop_at_first
from taggers.formats.output import Writer, newdoc, transliterated
from taggers.pipeline.draft import Draft
from taggers.pipeline.tagger import DEFAULT_SCRIPT, Input, Tagger
from taggers.text.buckwalter import from_buckwalter
from taggers.text.encoding import lines_of, name_of, read_blocks


@dataclass(frozen=True)
class Text:
    """One document: a file, or a line of JSON."""

    number: int
    blocks: Iterable[str]
    meta: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Reader:
    input: str = "text"
    encoding: str | None = None
    buckwalter: bool = False

    def texts(self, files: Sequence[StrPath]) -> Iterator[Text]:
        convert, number = from_buckwalter if self.buckwalter else str, 0
        for file in files:
            blocks = read_blocks(file, self.encoding)
            if self.input != "jsonl":
                yield Text(number := number + 1, map(convert, blocks))
                continue
            for text, meta in jsonl.read(lines_of(blocks), stop_at_first(name_of(file))):
                yield Text(number := number + 1, [convert(text)], meta)

    def sentences(self, file: StrPath) -> Iterator[Sentence]:
        lines = lines_of(read_blocks(file, self.encoding))
        for sentence in in_running_text(conllu.read(lines, stop_at_first(name_of(file)))):
            yield transliterated(sentence, from_buckwalter) if self.buckwalter else sentence

    @property
    def mode(self) -> Input:
        return cast(Input, "text" if self.input == "jsonl" else self.input)


def tag_files(
    tagger: Tagger, files: Sequence[StrPath], reader: Reader, writer: Writer
) -> Iterator[str]:
    """Each sentence, formatted."""
    if reader.input != "conllu":
        yield from tag_texts(tagger, reader.texts(files), reader.mode, writer)
        return
    for doc, file in enumerate(files, 1):
        for number, sentence in enumerate(
            tagger.retag(reader.sentences(file), confidence=writer.needs_confidence), 1
        ):
            yield writer.write(sentence, doc, str(number), {})


def tag_texts(tagger: Tagger, texts: Iterable[Text], mode: Input, writer: Writer) -> Iterator[str]:
    waiting: deque[Text] = deque()

    def documents() -> Iterator[tuple[Iterable[str], str]]:
        for text in texts:
            waiting.append(text)
            yield text.blocks, DEFAULT_SCRIPT

    number = 0
    for draft in tagger.drafts(documents(), input=mode, confidence=writer.needs_confidence):
        if draft is None:
            waiting.popleft()
            number = 0
            continue
        text, number = waiting[0], number + 1
        if number == 1 and writer.format == "conllu":
            yield newdoc(text.number, text.meta)
        yield formatted(draft, writer, text.number, str(number), text.meta)


def formatted(draft: Draft, writer: Writer, doc: int, number: str, meta: dict[str, Any]) -> str:
    if writer.is_plain_conllu:
        return draft.conllu(f"{doc}-{number}")
    return writer.write(draft.sentence(), doc, number, meta)
