"""Where output goes: UTF-8 under any locale, safe on a terminal, and whole or absent in a file."""

import gzip
import io
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from taggers.corpus.tables import ADDED_PREFIX, Table, write_table
from taggers.corpus.tagging import Piece, with_openings
from taggers.formats import added_columns, sheet
from taggers.formats.output import Writer
from taggers.support.files import writing
from taggers.text.terminal import printable

log = logging.getLogger(__name__)

#: With these suffixes, a file is a table even if no format is asked for.
TABLES = ("csv", "xlsx", "parquet")


@dataclass(frozen=True)
class Destination:
    #: None or "-" for standard output.
    path: str | None = None

    @property
    def suffix(self) -> str:
        return Path((self.path or "").lower().removesuffix(".gz")).suffix[1:]

    @property
    def is_terminal(self) -> bool:
        return self.path is None and sys.stdout.isatty()

    @property
    def is_file(self) -> bool:
        """Whether it is one that can be replaced, unlike a pipe or a device."""
        if self.path in (None, "-"):
            return False
        return Path(self.path or "").is_file() or not Path(self.path or "").exists()

    def default_format(self) -> str:
        return "sheet" if self.suffix in TABLES else "table" if self.is_terminal else "conllu"

    def write_pieces(self, pieces: Iterable[Piece], writer: Writer) -> None:
        if writer.format == "sheet":
            self.write_table(Table(sheet_rows(pieces), sheet.COLUMNS, sheet.guarded), "csv")
        elif writer.format == "records":
            self.write_table(Table(record_rows(pieces), last=added_columns.COLUMNS), "jsonl")
        else:
            if self.suffix in TABLES:
                log.warning(
                    "%s: --format %s is no table; drop it to get one", self.path, writer.format
                )
            self.write(with_openings(pieces, writer))

    def write_table(self, table: Table, default_kind: str) -> None:
        kind = self.suffix if self.suffix in (*TABLES, "tsv", "jsonl") else default_kind
        with self._opened() as file:
            if file.isatty():
                file = cast(IO[bytes], _Terminal(file))
            write_table(table, kind, file)

    def write(self, output: Iterable[bytes]) -> None:
        with self._opened() as file:
            if file.isatty():
                output = (printable(piece.decode()).encode() for piece in output)
            file.writelines(output)

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        if self.path is None or self.path == "-":
            yield sys.stdout.buffer
            return
        with ExitStack() as stack:
            file: IO[bytes]
            if self.is_file:
                file = stack.enter_context(writing(self.path))
            else:
                file = stack.enter_context(open(self.path, "wb"))
            if self.path.lower().endswith(".gz"):
                packed = gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0)
                file = cast(IO[bytes], stack.enter_context(packed))
            yield file


class _Terminal(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._file.write(printable(bytes(data).decode().replace("\r\n", "\n")).encode())
        return len(data)


def sheet_rows(pieces: Iterable[Piece]) -> Iterator[dict[str, Any]]:
    """Sentences are numbered through the whole table."""
    number = 0
    for piece in pieces:
        for sentence in piece.output.decode().split("\n")[:-1]:
            number += 1
            for row in sentence.split(sheet.ROW_END):
                token, *cells, confidence, space = row.split(sheet.CELL_END)
                values = [number, int(token), *cells, float(confidence), space, piece.origin.name]
                yield dict(zip(sheet.COLUMNS, values, strict=True))


def record_rows(pieces: Iterable[Piece]) -> Iterator[dict[str, Any]]:
    """A document that is no record gets a row with its name."""
    sentences: list[list[str]] = []
    for origin, output, _, ends_document in pieces:
        sentences += [line.split(sheet.CELL_END) for line in output.decode().split("\n")[:-1]]
        if not ends_document:
            continue
        row = {"source": origin.name} if origin.record is None else dict(origin.record)
        for at, name in enumerate(added_columns.COLUMNS):
            while name in row:  # the user's own column stays as it is
                name = ADDED_PREFIX + name
            row[name] = " ".join([cells[at] for cells in sentences if cells[at]])
        sentences = []
        yield row
