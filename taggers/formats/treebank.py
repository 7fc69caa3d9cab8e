"""A treebank in any format, recognised by its content."""

import re
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.files import StrPath
from taggers.formats import conllu, rows, segment_table, slash
from taggers.formats.faults import Report, stop_at_first
from taggers.text.encoding import lines_of, name_of, read_blocks

#: A file, a hub name, a `datasets.Dataset`, or a list of sentences.
Source = Any


def read_treebank(
    source: Source, encoding: str | None = None, report: Report | None = None
) -> Iterator[Sentence]:
    if isinstance(source, list | Treebank | Part):
        return iter(source)
    if rows.is_dataset(source):
        return rows.read(source, report or stop_at_first(describe(source)))
    lines = lines_of(read_blocks(source, encoding))
    head = list(islice(lines, 200))
    return _reader_for(head)(chain(head, lines), report or stop_at_first(name_of(source), True))


def describe(source: Source) -> str:
    return name_of(source) if isinstance(source, str | Path) else f"the {type(source).__name__}"


def _reader_for(head: list[str]) -> Any:
    lines = [line for line in head if line.strip() and not line.startswith("#")]
    numbered = sum(bool(re.match(r"\d[-.\d]*(?:\s+\S+){4}", line)) for line in lines)
    slashed = sum(all("/" in item for item in line.split()[:2]) for line in lines)
    if 2 * slashed > len(lines) and not all("\t" in line for line in lines):
        return slash.read
    if 2 * numbered >= len(lines):
        return conllu.read
    return (
        segment_table.read if 2 * sum("\t" in line for line in lines) >= len(lines) else slash.read
    )


def read_lexicon(path: StrPath) -> list[Sentence]:
    """A segment table of the user's own analyses."""
    return list(segment_table.read(lines_of(read_blocks(path)), stop_at_first(str(path))))


def read_tag_map(path: StrPath) -> dict[str, str]:
    """Lines of `FINE COARSE`."""
    mapping = {}
    for number, line in enumerate(lines_of(read_blocks(path)), 1):
        cells = line.split()
        if len(cells) == 2:
            mapping[cells[0]] = cells[1]
        elif cells and not line.startswith("#"):
            raise TaggersError(
                f"{path}:{number}: expected two tags; write FINE, a tab, then COARSE"
            )
    return mapping


@dataclass(frozen=True)
class Treebank:
    """Sentences from several sources, read anew each time so that they need no memory."""

    sources: list[Source]
    encoding: str | None = None
    #: "xpos" takes the tags from that column.
    column: str = "upos"
    tag_map: Mapping[str, str] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Sentence]:
        for source in self.sources:
            empty = True
            for sentence in read_treebank(source, self.encoding):
                if self.column == "xpos" or self.tag_map:
                    sentence = deepcopy(sentence) if isinstance(source, list) else sentence
                    self._retag(sentence, describe(source))
                empty = False
                yield sentence
            if empty:
                raise TaggersError(f"{describe(source)}: no sentences here; give a tagged treebank")

    def _retag(self, sentence: Sentence, name: str) -> None:
        if self.column == "xpos" and not any(word.xpos for word in sentence.words):
            rows = [row.split("\t") for row in sentence.rows or [] if row[0].isdigit()]
            if rows and all(row[4] == "_" for row in rows):
                raise TaggersError(f"{name}:{sentence.line}: XPOS is empty; use --column upos")
        for word in sentence.words:
            if self.column == "xpos":
                word.pos, word.xpos = word.xpos or word.pos, None
            word.pos = self.tag_map.get(word.pos, word.pos)


@dataclass(frozen=True)
class Part:
    """One of `folds` interleaved parts of a treebank or, if not `inside`, all the others."""

    sentences: Iterable[Sentence]
    fold: int
    folds: int
    inside: bool
    #: Sentences stay together in runs, so that each part is still running text.
    run: int = 1

    def __iter__(self) -> Iterator[Sentence]:
        for number, sentence in enumerate(self.sentences):
            if (number // self.run % self.folds == self.fold) == self.inside:
                yield sentence


def split(sentences: Iterable[Sentence], fold: int, folds: int) -> tuple[Part, Part]:
    """The training and the held-out part of one fold."""
    run = min(20, max(1, sum(1 for _ in sentences) // (10 * folds)))
    return Part(sentences, fold, folds, False, run), Part(sentences, fold, folds, True, run)


def hold_out(sentences: Iterable[Sentence]) -> tuple[Iterable[Sentence], Iterable[Sentence]]:
    """Keep a tenth, or about 1,000 sentences, to choose the model on. Under ten, keep none back."""
    count = sum(1 for _ in sentences)
    return (sentences, sentences) if count < 10 else split(sentences, 9, max(10, count // 1000))


def running_text(sentences: Iterable[Sentence]) -> str:
    parts = [("\n\n" if s.starts_paragraph else " ") + s.text for s in sentences]
    return "".join(parts).lstrip()
