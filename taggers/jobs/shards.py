"""Cut the input where tagging is independent, and join the parts' output again.

Paragraphs are tagged apart, so only three things cross a cut: the offset, the script that
`auto` falls back on, and the count of sentences, which is filled in afterwards.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any, NamedTuple

from taggers.document import Sentence
from taggers.files import StrPath
from taggers.formats.output import Writer, newdoc
from taggers.jobs.tagging import Reader, Text, formatted
from taggers.pipeline.tagger import DEFAULT_SCRIPT, Tagger
from taggers.text.chunks import paragraph_runs, windows
from taggers.text.letters import main_script

#: Characters in a shard: about a second's work.
SIZE = 300_000

#: For each part: its document's number and `newdoc` comments, and its sentences' output.
Tagged = list[tuple[int, str, list[str]]]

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
    for paragraph in reversed(list(paragraph_runs([run], by_line, 1))):
        opening = next(windows([paragraph], by_line), None)
        if opening and (found := main_script(" ".join(opening.chunks), "")):
            return found
    return script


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
    results: Tagged = [(part.doc, "", []) for part in shard.parts]
    confidence = writer.needs_confidence
    if reader.input == "conllu":
        for part, (_, _, output) in zip(shard.parts, results, strict=True):
            assert isinstance(part.content, list)
            sentences = tagger.retag(
                (s for s, _ in part.content), confidence=confidence, script=part.script
            )
            output += [writer.write(sentence, part.doc, "", {}) for sentence in sentences]
        return results
    if writer.format == "conllu":
        results = [(part.doc, newdoc(part.doc, part.meta), []) for part in shard.parts]
    drafts = tagger.drafts(
        (([str(p.content)], p.script) for p in shard.parts),
        input=reader.mode,
        confidence=confidence,
    )
    for part, (_, _, output) in zip(shard.parts, results, strict=True):
        for draft in iter(drafts.__next__, None):
            draft.offset += part.offset
            output.append(formatted(draft, writer, part.doc, _NUMBER, part.meta))
    return results


def joined(results: Iterable[Tagged]) -> Iterator[str]:
    current, numbers = 0, count(1)
    for doc, comments, sentences in (part for result in results for part in result):
        if sentences and doc != current:
            current, numbers = doc, count(1)
            yield comments
        if comments:
            yield "".join(
                [sentence.replace(_NUMBER, str(next(numbers)), 1) for sentence in sentences]
            )
        else:
            yield "".join(sentences)
