"""Cut the input where tagging is independent, and join the parts' output again.

Paragraphs are tagged apart, so only three things cross a cut: the offset, the script that
`auto` falls back on, and the count of sentences, which is filled in afterwards.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from taggers.document import Sentence
from taggers.files import StrPath, encoded, replacing
from taggers.formats.output import Writer, newdoc
from taggers.jobs.tagging import Reader, Text, formatted
from taggers.pipeline.tagger import DEFAULT_SCRIPT, Tagger
from taggers.text.chunks import paragraph_runs, windows
from taggers.text.letters import main_script

#: Characters in a shard: about a second's work.
SIZE = 300_000

#: For each part: its document's number and `newdoc` comments, and its output. That is already
#: encoded, since whatever the one process that joins the parts does is not done in parallel.
Tagged = list[tuple[int, str, bytes]]

_NUMBER = "\0"  # no output has this otherwise


class Part(NamedTuple):
    doc: int
    meta: dict[str, Any]
    content: str | list[tuple[Sentence, list[str] | None]]
    offset: int = 0
    script: str = DEFAULT_SCRIPT


@dataclass
class Shard:
    parts: list[Part] = field(default_factory=list)
    size: int = 0


def shards_of(files: Sequence[StrPath], reader: Reader) -> Iterator[Shard]:
    shard = Shard()
    parts = (
        _given_parts(files, reader)
        if reader.input == "conllu"
        else _text_parts(reader.texts(files), reader.mode != "text")
    )
    for part, size in parts:
        shard.parts.append(part)
        shard.size += size
        if shard.size >= SIZE:
            yield shard
            shard = Shard()
    if shard.parts:
        yield shard


def _text_parts(texts: Iterable[Text], by_line: bool) -> Iterator[tuple[Part, int]]:
    for text in texts:
        offset, script = 0, DEFAULT_SCRIPT
        for run in paragraph_runs(text.blocks, by_line, SIZE):
            yield Part(text.number, text.meta, run, offset, script), len(run) + 1
            offset += len(run)
            script = _last_script(run, by_line, script)


def _last_script(run: str, by_line: bool, script: str) -> str:
    """Looks back only as far as it must: to the last paragraph that has a script."""
    for paragraph in _backwards(run, by_line):
        opening = next(windows([paragraph], by_line), None)
        if opening and (found := main_script(" ".join(opening.chunks), "")):
            return found
    return script


def _backwards(run: str, by_line: bool) -> Iterator[str]:
    """The last few paragraphs, last first, and then all of them."""
    yield from reversed(list(paragraph_runs([run[-10_000:]], by_line, 1))[1:])
    yield from reversed(list(paragraph_runs([run], by_line, 1)))


def _given_parts(files: Sequence[StrPath], reader: Reader) -> Iterator[tuple[Part, int]]:
    for doc, file in enumerate(files, 1):
        sentences, script = reader.sentences(file), DEFAULT_SCRIPT
        while batch := list(islice(sentences, 500)):
            # The rows are listed too, as a Sentence's repr, which names its shard, leaves them out.
            yield (
                Part(doc, {}, [(s, s.rows) for s in batch], 0, script),
                5 * sum(len(s.text) for s in batch),
            )
            for sentence in batch:
                script = main_script(sentence.text, script)


def tag_shard(tagger: Tagger, shard: Shard, reader: Reader, writer: Writer) -> Tagged:
    is_given = reader.input == "conllu"
    outputs = (
        _retagged(tagger, shard, writer) if is_given else _tagged(tagger, shard, reader, writer)
    )
    has_comments = writer.format == "conllu" and not is_given
    return [
        (part.doc, newdoc(part.doc, part.meta) * has_comments, b"".join(map(encoded, sentences)))
        for part, sentences in zip(shard.parts, outputs, strict=True)
    ]


def _retagged(tagger: Tagger, shard: Shard, writer: Writer) -> Iterator[list[str]]:
    for part in shard.parts:
        assert isinstance(part.content, list)
        sentences = tagger.retag(
            (s for s, _ in part.content), confidence=writer.needs_confidence, script=part.script
        )
        yield [writer.write(sentence, part.doc, "", {}) for sentence in sentences]


def _tagged(tagger: Tagger, shard: Shard, reader: Reader, writer: Writer) -> Iterator[list[str]]:
    drafts = tagger.drafts(
        (([str(p.content)], p.script) for p in shard.parts),
        input=reader.mode,
        confidence=writer.needs_confidence,
    )
    for part in shard.parts:
        output = []
        for draft in iter(drafts.__next__, None):
            draft.offset += part.offset
            output.append(formatted(draft, writer, part.doc, _NUMBER, part.meta))
        yield output


def joined(results: Iterable[Tagged]) -> Iterator[bytes]:
    current, sentences = 0, 0
    for doc, comments, output in chain.from_iterable(results):
        if output and doc != current:
            current, sentences = doc, 0
            yield encoded(comments)
        if comments:
            first, *rest = output.split(_NUMBER.encode())
            numbers = (b"%d" % n for n in range(sentences + 1, sentences + len(rest) + 1))
            output = b"".join([first, *chain.from_iterable(zip(numbers, rest, strict=True))])
            sentences += len(rest)
        yield output


def save(tagged: Tagged, path: Path) -> None:
    """A line of JSON that lists the parts, and then their output."""
    head = json.dumps([(doc, comments, len(output)) for doc, comments, output in tagged])
    with replacing(path) as draft, draft.open("wb") as file:
        file.writelines([f"{head}\n".encode(), *(output for _, _, output in tagged)])


def restore(path: Path) -> Tagged:
    with path.open("rb") as file:
        head = json.loads(file.readline())
        return [(doc, comments, file.read(size)) for doc, comments, size in head]
