"""Write rows as CSV, TSV, an Excel workbook, Parquet or JSON lines. No cell becomes a formula."""

import csv
import datetime
import io
import logging
import pickle
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any

from taggers.errors import require
from taggers.formats import jsonl
from taggers.support.files import encoded

log = logging.getLogger(__name__)

Row = Mapping[str, Any]

ADDED_PREFIX = "taggers_"
EXCEL_ROWS = 1_048_576
EXCEL_CELL = 32_767

_FORMULA = re.compile(r"[=+\-@\t\r](?![\d.,]+$)")
#: XML cannot hold these, so Excel escapes them, and whatever looks like its escapes.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BATCH = 5000


def _without_formula(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


@dataclass(frozen=True)
class Table:
    rows: Iterable[Row]
    #: None if only the rows can tell.
    columns: Sequence[str] | None = None
    #: Keeps a spreadsheet from converting a cell of CSV.
    guard: Callable[[str], str] = _without_formula
    #: The columns that come last.
    last: Sequence[str] = ()


def write_table(table: Table, kind: str, file: IO[bytes]) -> None:
    """`kind` is a file's suffix without its dot."""
    if kind == "jsonl":
        file.writelines(encoded(jsonl.dumps(row) + "\n") for row in table.rows)
        return
    with tempfile.TemporaryFile() as spool:
        if kind == "parquet":
            _write_parquet(table, spool, file)
            return
        columns = table.columns
        rows = table.rows
        if columns is None:
            columns = _in_order(_spool(table.rows, spool, lambda batch, name: None), table.last)
            rows = chain.from_iterable(_replayed(spool))
        if kind == "xlsx":
            _write_workbook(columns, rows, file)
        else:
            _write_delimited(columns, rows, "\t" if kind == "tsv" else ",", table.guard, file)


def _spool(
    rows: Iterable[Row], spool: IO[bytes], describe: Callable[[list[Row], str], Any]
) -> dict[str, set[Any]]:
    """Keep the rows on disk, since the last may bring a new column. Describes each column."""
    columns: dict[str, set[Any]] = {}
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH)):
        for name in dict.fromkeys(chain.from_iterable(batch)):
            columns.setdefault(name, set()).add(describe(batch, name))
        pickle.dump(batch, spool)
    pickle.dump(None, spool)
    return columns


def _replayed(spool: IO[bytes]) -> Iterator[list[Row]]:
    spool.seek(0)
    return iter(lambda: pickle.load(spool), None)


def _in_order(columns: Iterable[str], last: Sequence[str]) -> list[str]:
    names = list(columns)
    added = [_last_named(name, names) for name in last]
    return sorted(names, key=lambda name: name in added)


def _last_named(name: str, columns: Sequence[str]) -> str:
    """An added column gets a prefix where the user has one of its name."""
    while ADDED_PREFIX + name in columns:
        name = ADDED_PREFIX + name
    return name


def _as_text(value: Any) -> str:
    if isinstance(value, dict | list):
        return jsonl.dumps(value)
    return "" if value is None else str(value)


def _write_delimited(
    columns: Sequence[str],
    rows: Iterable[Row],
    delimiter: str,
    guard: Callable[[str], str],
    file: IO[bytes],
) -> None:
    # Only a byte order mark tells Excel that the file is UTF-8.
    text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
    text.write("\ufeff")
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(map(_without_formula, columns))
    count = longest = 0
    for row in rows:
        cells = [guard(v) if isinstance(v, str) else _as_text(v) for v in map(row.get, columns)]
        writer.writerow(cells)
        longest = max(longest, *map(len, cells))
        count += 1
    text.detach()
    if count >= EXCEL_ROWS:
        log.warning("there are %d rows, and Excel opens only %d; use .parquet", count, EXCEL_ROWS)
    if longest > EXCEL_CELL:
        log.warning("a cell has %d characters, and Excel holds only %d", longest, EXCEL_CELL)


def _write_workbook(columns: Sequence[str], rows: Iterable[Row], file: IO[bytes]) -> None:
    openpyxl = require("openpyxl")
    workbook = openpyxl.Workbook(write_only=True)
    doubtful = openpyxl.styles.PatternFill("solid", start_color="FFF2CC")
    too_long = 0

    def cell_of(value: Any, is_doubtful: bool = False) -> Any:
        nonlocal too_long
        if _is_excel_value(value):
            return value
        text = _as_text(value)
        too_long += len(text) > EXCEL_CELL
        cell = openpyxl.cell.WriteOnlyCell(sheet, _UNWRITABLE.sub(_excel_escape, text) or None)
        cell.data_type = "s"
        cell.number_format = "@"  # so that what is typed over it stays text too
        if is_doubtful:
            cell.fill = doubtful
        return cell

    rows = iter(rows)
    first: list[Row] = []
    while not workbook.worksheets or (first := list(islice(rows, 1))):
        sheet = workbook.create_sheet()
        sheet.freeze_panes = "A2"
        sheet.append(list(map(cell_of, columns)))
        for row in islice(chain(first, rows), EXCEL_ROWS - 1):
            sheet.append([cell_of(row.get(name), row.get("check") == "?") for name in columns])
    workbook.save(file)
    if len(workbook.worksheets) > 1:
        log.warning("Excel holds %d rows a sheet, so the table goes on in others", EXCEL_ROWS)
    if too_long:
        log.warning(
            "cells cut to Excel's limit of %d characters: %d; .csv and .parquet keep them whole",
            EXCEL_CELL,
            too_long,
        )


def _is_excel_value(value: Any) -> bool:
    """Whether Excel keeps it exactly, other than as text."""
    if isinstance(value, int | float | Decimal):
        return -1e15 < value < 1e15
    is_time = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    return value is None or (is_time and getattr(value, "tzinfo", None) is None)


def _excel_escape(match: re.Match[str]) -> str:
    return f"_x{ord(match[0]):04X}_"


def _write_parquet(table: Table, spool: IO[bytes], file: IO[bytes]) -> None:
    arrow = require("pyarrow")
    parquet = require("pyarrow.parquet")
    failures = (arrow.ArrowException, OverflowError, UnicodeError)

    def type_of(batch: list[Row], name: str) -> Any:
        try:
            return arrow.array([row.get(name) for row in batch]).type
        except failures:
            return None

    def common_type(types: set[Any]) -> Any:
        """None for a column of mixed types, which is written as text."""
        try:
            schemas = [arrow.schema([("", column_type)]) for column_type in types]
            unified = arrow.unify_schemas(schemas, promote_options="permissive")[0].type
        except (TypeError, *failures):
            return None
        return None if "struct<>" in str(unified) else unified

    found = {name: common_type(types) for name, types in _spool(table.rows, spool, type_of).items()}
    columns = table.columns or _in_order(found, table.last)
    schema = arrow.schema([(name, found.get(name) or arrow.string()) for name in columns])
    with parquet.ParquetWriter(file, schema) as writer:
        for batch in _replayed(spool):
            values = {name: [row.get(name) for row in batch] for name in columns}
            for name in (name for name in columns if found.get(name) is None):
                values[name] = [v if v is None else encoded(_as_text(v)) for v in values[name]]
            writer.write_table(arrow.table(values, schema))
