"""Files of records: JSON lines, CSV and TSV, Excel workbooks and Parquet."""

import json
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from taggers.errors import TaggersError, require
from taggers.formats import delimited

#: The bytes of a part that has to be held in memory whole.
WHOLE_LIMIT = 500 * 2**20

_UNDECODED = re.compile("[\udc80-\udcff]")
_BAD_BYTES = "it has bytes that are not text; fix the line, or name the right --encoding"
_SENTENCE = re.compile(r"(?:\S+\s+){4}|.*[^\W\d]{2}.*[.!]\s*$|\s*-?[\d.,]+\s*$")


class Record(NamedTuple):
    #: Its line, or its row in a workbook or a Parquet file.
    line: int
    fields: dict[str, Any]
    #: Why it cannot be read, ending with the remedy.
    error: str = ""


def too_large(name: str, part: str) -> TaggersError:
    return TaggersError(
        f"{name}: {part} is over {WHOLE_LIMIT >> 20} MB, and would have to be held whole; "
        "save it as CSV or JSON lines"
    )


def json_lines(lines: Iterable[str]) -> Iterator[Record]:
    """A blank line is a record with no fields."""
    for number, line in enumerate(lines, 1):
        try:
            fields = json.loads(line.lstrip("\ufeff")) if line.strip() else {}
        except (ValueError, RecursionError):
            fields = None
        if not line.isascii() and _UNDECODED.search(line):
            yield Record(number, {}, _BAD_BYTES)
        elif isinstance(fields, dict):
            yield Record(number, fields)
        else:
            yield Record(number, {}, 'expected a JSON object; write {"text": "..."} on one line')


def json_array(blocks: Iterable[str], name: str) -> Iterator[Record]:
    parts = []
    size = 0
    for block in blocks:
        parts.append(block)
        size += len(block)
        if size > WHOLE_LIMIT:
            raise too_large(name, "this JSON array")
    try:
        items = json.loads("".join(parts))
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", 1)
        raise TaggersError(f"{name}:{line}: this is not valid JSON; fix the line") from error
    for number, item in enumerate(items if isinstance(items, list) else [items], 1):
        yield Record(number, item if isinstance(item, dict) else {"text": item})


def csv_records(lines: Iterable[str], field: str) -> Iterator[Record]:
    delimiter, rows = delimited.sniffed(lines, [field])
    for record in under_header(rows, field, delimiter):
        is_damaged = any(_UNDECODED.search(cell) for cell in record.fields.values() if cell)
        yield record._replace(error=_BAD_BYTES) if is_damaged else record


def workbook_sheets(file: IO[bytes], name: str) -> Iterator[tuple[str, Iterator[delimited.Row]]]:
    """The title and rows of each visible sheet. A formula gives its last value."""
    openpyxl = require("openpyxl")
    try:
        for member in zipfile.ZipFile(file).infolist():
            if "worksheets/" not in member.filename and member.file_size > WHOLE_LIMIT:
                raise too_large(name, "its table of strings")
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
    except TaggersError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own
        raise _damaged(name, "workbook") from error
    for sheet in workbook.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # which some programs state wrongly
            yield sheet.title, _sheet_rows(sheet, name)


def _sheet_rows(sheet: Any, name: str) -> Iterator[delimited.Row]:
    from openpyxl.utils.escape import unescape

    try:
        for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            yield delimited.Row(number, [unescape(c) if isinstance(c, str) else c for c in cells])
    except Exception as error:
        raise _damaged(name, "workbook") from error


def parquet_records(file: IO[bytes], name: str) -> Iterator[Record]:
    arrow = require("pyarrow")
    parquet = require("pyarrow.parquet")
    try:
        reader = parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        batches = reader.iter_batches(2000, use_threads=False)
        rows = chain.from_iterable(batch.to_pylist() for batch in batches)
        yield from (Record(number, row) for number, row in enumerate(rows, 1))
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise _damaged(name, "Parquet file") from error


def _damaged(name: str, kind: str) -> TaggersError:
    return TaggersError(f"{name}: this {kind} is damaged; save or copy it again")


def under_header(
    rows: Iterable[delimited.Row], field: str, delimiter: str = ""
) -> Iterator[Record]:
    """The rows as records. A title above the header is passed over; with no header, columns are
    numbered.
    """
    rows = iter(rows)
    head = list(islice(rows, 50))
    start, names = _header(head, field)
    blank_lines: list[int] = []
    for line, cells in chain(head[start:], rows):
        if not _filled(cells) and len(cells) <= 1:
            blank_lines += [line] if len(names) == 1 else []
            continue
        # In a single column, a blank line is an empty text, unless the file ends with it.
        yield from (Record(blank, {names[0]: ""}) for blank in blank_lines)
        blank_lines.clear()
        if len(names) == 1 and delimiter:
            cells = [delimiter.join(cells)]
        fields = dict(zip(names, chain(cells, [None] * len(names)), strict=False))
        if _filled(cells[len(names) :]):
            extra = {f"column {n}": cell for n, cell in enumerate(cells, 1) if n > len(names)}
            error = f"it has {len(cells)} cells under {len(names)} headings; quote its text"
            yield Record(line, fields | extra, error if delimiter else "")
        else:
            yield Record(line, fields)


def _header(head: Sequence[delimited.Row], field: str) -> tuple[int, list[str]]:
    """Where the records start, and their fields' names."""
    for at, row in enumerate(head[:20]):
        if field.casefold() in (str(cell).strip().casefold() for cell in row.cells):
            return at + 1, _names(row.cells)
    widths = Counter(len(_filled(row.cells)) for row in head if _filled(row.cells))
    if not widths:
        return len(head), []
    least = min(max(widths), 2)
    at, row = next((at, row) for at, row in enumerate(head) if len(_filled(row.cells)) >= least)
    if any(_SENTENCE.match(str(cell)) for cell in _filled(row.cells)):
        return at, [str(number) for number in range(1, len(row.cells) + 1)]
    return at + 1, _names(row.cells)


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if cell is not None and cell != ""]


def _names(cells: list[Any]) -> list[str]:
    names: list[str] = []
    last = max(at for at, cell in enumerate(cells) if _filled([cell]))
    for cell in cells[: last + 1]:
        name = "" if cell is None else str(cell).strip()
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    return names
