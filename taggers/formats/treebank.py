"""A treebank in any format, recognised by its content."""

import logging
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.formats import conllu, delimited, records, rows, segment_table, sheet, slash
from taggers.formats.line_errors import Report, stop_at_first
from taggers.support.files import StrPath
from taggers.text.encoding import STDIN, lines_of, lines_with_ends, name_of, opened, read_blocks

log = logging.getLogger(__name__)

#: A file, a hub name, a `datasets.Dataset`, or a list of sentences.
Source = Any

_QUOTED_CONLLU = re.compile(r'"# \w+ =|"?\d+(?:-\d+)?"?\t"(?:[^"\t]|"")+"\t(?:[^\t]*\t){7}')


def read_treebank(
    source: Source, encoding: str | None = None, report: Report | None = None, role: str = "train"
) -> Iterator[Sentence]:
    """`role` chooses the split of a dataset that has several: "train", "dev" or "test"."""
    if isinstance(source, Treebank | Part) or _is_sentences(source):
        return iter(source)
    report = report or stop_at_first(describe(source), not rows.is_dataset(source))
    if rows.is_dataset(source):
        return rows.read(source, report, role)
    return _read_file(source, encoding, report)


def _is_sentences(source: Source) -> bool:
    return isinstance(source, list | tuple) and all(isinstance(s, Sentence) for s in source[:1])


def _read_file(path: StrPath, encoding: str | None, report: Report) -> Iterator[Sentence]:
    if path != STDIN and Path(path).is_file() and zipfile.is_zipfile(path):
        with opened(path) as file:
            _, first_sheet = next(records.workbook_sheets(file, str(path)), ("", iter(())))
            yield from _read_cells(first_sheet, report)
        return
    lines = lines_with_ends(read_blocks(path, encoding))
    head = list(islice(lines, 200))
    if _is_from_spreadsheet(head):
        yield from _read_cells(delimited.sniffed(chain(head, lines), ["word"])[1], report)
    else:
        bare = (line.rstrip("\r\n") for line in chain(head, lines))
        yield from _reader_for(head)(bare, report)


def _is_from_spreadsheet(head: list[str]) -> bool:
    """Whether it has a spreadsheet's delimiters or quoting, or the header of `--format sheet`."""
    if any(sheet.is_header(re.split(r"""["'\t,;]+""", line)) for line in head[:10]):
        return True
    filled = [line for line in head if line.strip()]
    if any(_QUOTED_CONLLU.match(line) for line in filled):
        return True
    if (
        any("\t" in line for line in filled)
        or _reader_for(head) is slash.read
        and "/" in "".join(head)
    ):
        return False
    return any(all(char in line for line in filled if line[0] != "#") for char in ",;") and bool(
        filled
    )


def _read_cells(table: Iterable[delimited.Row], report: Report) -> Iterator[Sentence]:
    table = iter(table)
    head = list(islice(table, 200))
    if any(sheet.is_header(row.cells) for row in head[:10]):
        return sheet.read(chain(head, table), report)
    lines = map(_as_line, chain(head, table))
    return _reader_for(list(map(_as_line, head)))(lines, report)


def _as_line(row: delimited.Row) -> str:
    cells = ["" if cell is None else str(cell) for cell in row.cells]
    separator = ", " if cells and cells[0].startswith("# ") else "\t"  # a comment that was cut up
    while cells and not cells[-1]:
        cells.pop()
    return separator.join(cell.strip() if separator != "\t" else cell for cell in cells)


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


def read_lexicon(path: StrPath) -> list[segment_table.LexiconEntry]:
    """A segment table of the user's own analyses."""
    lines = list(lines_with_ends(read_blocks(path)))
    if not any("\t" in line for line in lines) and _is_from_spreadsheet(lines):
        lines = list(map(_as_line, delimited.sniffed(lines)[1]))
    return segment_table.read_entries(lines, stop_at_first(str(path)))


def read_tag_map(path: StrPath) -> dict[str, str]:
    """Lines of `FINE COARSE`."""
    mapping = {}
    for number, line in enumerate(lines_of(read_blocks(path)), 1):
        cells = line.split()
        if len(cells) != 2 or cells[0][-1] in ",;" and len(cells[0]) > 1:
            cells = (
                re.split(r"\s*[,;]\s*", line.strip().rstrip(",;")) if line.strip(" \t,;") else []
            )
        cells = [segment_table.unquoted(cell) for cell in cells]
        if line.lstrip('" ').startswith("# ") or not cells or line.startswith("sep="):
            continue
        if len(cells) == 2:
            mapping[cells[0]] = cells[1]
        elif not line.startswith("#"):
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
    role: str = "train"
    #: Mistyped tags, whose words are taken to be untagged.
    unknown: frozenset[str] = frozenset()

    def __iter__(self) -> Iterator[Sentence]:
        return (sentence for _, sentence in self.with_names())

    def with_names(self) -> Iterator[tuple[str, Sentence]]:
        for source in self.sources:
            name = describe(source)
            is_empty = True
            is_mapped = False
            for sentence in read_treebank(source, self.encoding, role=self.role):
                if self.column == "xpos" or self.tag_map or self.unknown:
                    sentence = deepcopy(sentence) if _is_sentences(source) else sentence
                    self._check_column(sentence, name)
                    is_mapped |= self.convert(sentence)
                is_empty = False
                yield name, sentence
            if is_empty:
                raise TaggersError(f"{name}: no sentences here; give a tagged treebank")
            if self.tag_map and not is_mapped:
                _warn_of_idle_map(name)

    def convert(self, sentence: Sentence) -> bool:
        """Take its tags from the column, and map them. Returns whether the map had any of them."""
        is_mapped = False
        for word in sentence.words:
            if self.column == "xpos":
                word.pos = word.xpos or word.pos
                word.xpos = None
            is_mapped |= word.pos in self.tag_map
            word.pos = self.tag_map.get(word.pos, word.pos)
            if word.pos in self.unknown:
                word.pos = "_"
        return is_mapped

    def _check_column(self, sentence: Sentence, name: str) -> None:
        if self.column == "xpos" and not any(word.xpos for word in sentence.words):
            cells = [row.split("\t") for row in sentence.rows or [] if row[0].isdigit()]
            if cells and all(row[4] == "_" for row in cells):
                raise TaggersError(f"{name}:{sentence.line}: XPOS is empty; use --column upos")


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
