"""CSV and TSV, as programs and spreadsheets really write them."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

DELIMITERS = "\t,;|"

_DECLARED = re.compile(r'"?sep=(.)"?\s*')
_SAMPLE = 100
#: A quotation mark that is still open after so many lines was never meant to open a cell.
_MOST_LINES_A_ROW = 5000


class Row(NamedTuple):
    line: int
    cells: list[str]


def sniffed(lines: Iterable[str], names: Sequence[str] = ()) -> tuple[str, Iterator[Row]]:
    """The delimiter, and the rows of lines that still have their ends.

    A delimiter under which an early row has one of the column `names` is preferred.
    """
    lines = iter(lines)
    head = list(islice(lines, _SAMPLE))
    if head and (declared := _DECLARED.fullmatch(head[0])):
        return declared[1], rows(chain(head[1:], lines), declared[1], 2)
    wanted = {name.casefold() for name in names}
    fits = {delimiter: _fit(list(rows(head, delimiter)), wanted) for delimiter in DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    delimiter = best if any(fits[best]) else ","
    return delimiter, rows(chain(head, lines), delimiter)


def _fit(sample: list[Row], names: set[str]) -> tuple[bool, float]:
    """Whether it gives a header of several cells, and the share of rows with the usual width."""
    filled = [row.cells for row in sample if any(row.cells)]
    headers = [cells for cells in filled[:20] if names & {c.strip().casefold() for c in cells}]
    if not filled or (headers and len(headers[0]) == 1):
        return False, 0
    width, count = Counter(map(len, reversed(filled))).most_common(1)[0]
    share = count / len(filled)
    return bool(headers), share if width > 1 and share >= 0.5 else 0


def rows(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """A line whose quotation marks make no sense as quoting is taken as it stands."""
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 30))
    source = iter(lines)
    returned: deque[str] = deque()
    taken: list[str] = []

    def feed() -> Iterator[str]:
        yield taken[0]
        while len(taken) < _MOST_LINES_A_ROW:
            following = returned.popleft() if returned else next(source, None)
            if following is None:
                return
            taken.append(following)
            yield following

    number = first_line
    while (line := returned.popleft() if returned else next(source, None)) is not None:
        cells = line.rstrip("\r\n").split(delimiter)
        taken[:] = [line]
        if '"' in line:
            try:
                cells = next(csv.reader(feed(), delimiter=delimiter, strict=True))
            except csv.Error:
                returned.extendleft(reversed(taken[1:]))
                del taken[1:]
        yield Row(number, cells)
        number += len(taken)
