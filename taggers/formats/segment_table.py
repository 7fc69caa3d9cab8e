"""Segment tables: a token a line, as `[word TAB] seg+seg TAB TAG+TAG [TAB lemmas [TAB feats]]`."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from taggers.document import Sentence, Word, sentence_of
from taggers.formats.line_errors import Mismatch, Report

_HEADER = re.compile(r"(?i)(?:.*\t)?.*(?:tok|seg|word|form).*\t.*(?:pos|tag|label).*")
_QUOTED = re.compile(r'"(?![+])(?:[^"]|"")+"')
_STOPS = frozenset(".!?؟")
#: A run of more tokens than this is no sentence.
_LONGEST = 300


class LexiconEntry(NamedTuple):
    """A row of a table."""

    line: int
    text: str
    words: list[Word]


def read(lines: Iterable[str], report: Report) -> Iterator[Sentence]:
    """A blank line ends a sentence. So does a stop, in a table that has no blank lines."""
    tokens: list[LexiconEntry] = []
    has_breaks = False
    for row in _rows(lines, report):
        if not row.words:
            has_breaks = has_breaks or bool(tokens)
            yield from _sentences(tokens, at_stops=len(tokens) > _LONGEST)
            tokens = []
            continue
        tokens.append(row)
        if len(tokens) > _LONGEST and (row.text in _STOPS or len(tokens) > 2 * _LONGEST):
            yield from _sentences(tokens, at_stops=True)
            tokens = []
    yield from _sentences(tokens, at_stops=not has_breaks)


def read_entries(lines: Iterable[str], report: Report) -> list[LexiconEntry]:
    return [row for row in _rows(lines, report) if row.words]


def _rows(lines: Iterable[str], report: Report) -> Iterator[LexiconEntry]:
    """A blank line gives a row with no words."""
    is_first = True
    for number, line in enumerate(lines, 1):
        cells = [unquoted(cell.strip()) for cell in line.strip().split("\t")]
        if cells == [""]:
            yield LexiconEntry(number, "", [])
            continue
        if len(cells) == 1 and cells[0].startswith("#"):
            continue
        is_header = is_first and _HEADER.fullmatch(line)
        is_first = False
        if is_header:
            continue
        if len(cells) == 2:
            cells.insert(0, "")
        elif not 3 <= len(cells) <= 5 or not all(cells[:3]):
            report(
                number,
                "expected seg+seg and TAG+TAG, perhaps after the word; separate them by tabs",
            )
            continue
        text, segments, tags, *notes = cells
        words = _words(segments, tags)
        if not words:
            mismatch = f"{segments!r} does not match {tags!r}"
            report(number, Mismatch(f"{mismatch}; give each segment one tag"))
        elif error := _annotate(words, notes):
            report(number, error)
        else:
            yield LexiconEntry(number, text or "".join(word.form for word in words), words)


def unquoted(cell: str) -> str:
    """Spreadsheets quote a cell, and double its own quotes, if it has any or if asked to."""
    return cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell


def _words(segments: str, tags: str) -> list[Word]:
    names = tags.split("+")
    is_whole = len(names) == 1 and "+" in (segments[0], segments[-1])
    forms = [segments] if is_whole else segments.split("+")
    if len(forms) != len(names) or not all(forms) or not all(names):
        return []
    return [Word(form, tag) for form, tag in zip(forms, names, strict=True)]


def _annotate(words: list[Word], notes: list[str]) -> str:
    """Give the words their lemmas and features, or say what is wrong. One value is the stem's."""
    for name, cell in zip(("lemma", "feats"), notes, strict=False):
        values = cell.split("+") if len(words) > 1 else [cell]
        if len(values) not in (1, len(words)):
            return f"{cell!r} does not match the segments; give each one a value, or _ for none"
        if name == "feats" and not all("=" in value or value in ("", "_") for value in values):
            return f"{cell!r} are not features; write them as Gender=Fem|Number=Sing"
        owners = words if len(values) > 1 else [max(words, key=lambda word: len(word.form))]
        for word, value in zip(owners, values, strict=True):
            setattr(word, name, None if value in ("", "_") else value)
    return ""


def _sentences(tokens: list[LexiconEntry], at_stops: bool) -> Iterator[Sentence]:
    start = 0
    for end, token in enumerate(tokens, 1):
        if end == len(tokens) or (at_stops and token.text in _STOPS):
            sentence = sentence_of([(text, words, True) for _, text, words in tokens[start:end]])
            sentence.line = tokens[start].line
            sentence.starts_paragraph = not at_stops
            start = end
            yield sentence
