"""Segment tables: a token a line, as `[word TAB] seg+seg TAB TAG+TAG`."""

import re
from collections.abc import Iterable, Iterator

from taggers.document import Sentence, Word, sentence_of
from taggers.formats.faults import Report, Slip

_HEADER = re.compile(r"(?i)(?:.*\t)?.*(?:tok|seg|word|form).*\t.*(?:pos|tag|label).*")
_QUOTED = re.compile(r'"(?![+])(?:[^"]|"")+"')
_STOPS = frozenset(".!?؟")
#: A run of more tokens than this is no sentence.
_LONGEST = 300


def read(lines: Iterable[str], report: Report) -> Iterator[Sentence]:
    """A blank line ends a sentence. So does a stop, in a table that has no blank lines."""
    tokens: list[tuple[int, str, list[Word]]] = []
    has_breaks = False
    for number, line in enumerate(lines, 1):
        cells = [_unquoted(cell.strip()) for cell in line.strip().split("\t")]
        if cells == [""]:
            has_breaks = has_breaks or bool(tokens)
            yield from _sentences(tokens, at_stops=len(tokens) > _LONGEST)
            tokens = []
        elif len(cells) == 1 and line.startswith("#") or number == 1 and _HEADER.fullmatch(line):
            continue
        elif len(cells) not in (2, 3) or not all(cells):
            report(
                number, "expected seg+seg and TAG+TAG, perhaps after the word; part them by tabs"
            )
        elif words := _words(cells[-2], cells[-1]):
            surface = cells[0] if len(cells) == 3 else "".join(word.form for word in words)
            tokens.append((number, surface, words))
            if len(tokens) > _LONGEST and (surface in _STOPS or len(tokens) > 2 * _LONGEST):
                yield from _sentences(tokens, at_stops=True)
                tokens = []
        else:
            mismatch = f"{cells[-2]!r} does not match {cells[-1]!r}"
            report(number, Slip(f"{mismatch}; give each segment one tag"))
    yield from _sentences(tokens, at_stops=not has_breaks)


def _unquoted(cell: str) -> str:
    """Spreadsheets quote a cell, and double its own quotes, if it has any or if asked to."""
    return cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell


def _words(segments: str, tags: str) -> list[Word]:
    names = tags.split("+")
    forms = (
        [segments]
        if len(names) == 1 and "+" in (segments[0], segments[-1])
        else segments.split("+")
    )
    if len(forms) != len(names) or not all(forms) or not all(names):
        return []
    return [Word(form, tag) for form, tag in zip(forms, names, strict=True)]


def _sentences(tokens: list[tuple[int, str, list[Word]]], at_stops: bool) -> Iterator[Sentence]:
    start = 0
    for end, (_, surface, _) in enumerate(tokens, 1):
        if end == len(tokens) or (at_stops and surface in _STOPS):
            sentence = sentence_of([(text, words, True) for _, text, words in tokens[start:end]])
            sentence.line, start = tokens[start][0], end
            sentence.starts_paragraph = not at_stops
            yield sentence
