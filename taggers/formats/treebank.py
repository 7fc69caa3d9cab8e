"""A treebank in any format, recognised by its content."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.files import StrPath
from taggers.formats import conllu, rows, segment_table, slash
from taggers.formats.faults import Report, stop_at_first
from taggers.text.encoding import lines_of, name_of, read_blocks

log = logging.getLogger(__name__)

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
        cells = [re.sub(r'^"(.+)"$', r"\1", cell) for cell in line.split()]  # as spreadsheets quote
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
            empty, mapped = True, False
            for sentence in read_treebank(source, self.encoding):
                if self.column == "xpos" or self.tag_map:
                    sentence = deepcopy(sentence) if isinstance(source, list) else sentence
                    mapped |= self._retag(sentence, describe(source))
                empty = False
                yield sentence
            if empty:
                raise TaggersError(f"{describe(source)}: no sentences here; give a tagged treebank")
            if self.tag_map and not mapped:
                _warn_of_idle_map(describe(source))

    def _retag(self, sentence: Sentence, name: str) -> bool:
        """Returns whether the map had any of its tags."""
        if self.column == "xpos" and not any(word.xpos for word in sentence.words):
            rows = [row.split("\t") for row in sentence.rows or [] if row[0].isdigit()]
            if rows and all(row[4] == "_" for row in rows):
                raise TaggersError(f"{name}:{sentence.line}: XPOS is empty; use --column upos")
        mapped = False
        for word in sentence.words:
            if self.column == "xpos":
                word.pos, word.xpos = word.xpos or word.pos, None
            mapped |= word.pos in self.tag_map
            word.pos = self.tag_map.get(word.pos, word.pos)
        return mapped


@cache  # a treebank is read many times
def _warn_of_idle_map(name: str) -> None:
    log.warning("%s: the tag map has none of its tags; put them in the map's first column", name)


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
