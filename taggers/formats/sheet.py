"""A word a row, for a person to correct in a spreadsheet, and back again."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from taggers.document import UD_TAGS, Sentence, Word, sentence_of
from taggers.formats.delimited import Row
from taggers.formats.line_errors import Report
from taggers.formats.tagged import Origin, Request, TaggedSentence

COLUMNS = (
    *("sentence", "token", "text", "word", "tag", "lemma", "features", "root"),
    *("check", "confidence", "space", "source"),
)
#: Between cells and between rows, on the way from a writer to a table. No token holds either.
CELL_END, ROW_END = "\x1f", "\x1e"
#: Tokens under this confidence are marked, unless the user sets another.
DOUBTFUL = 0.8

#: What a spreadsheet would take for a formula, a number, a date or a truth value.
_MISREAD = re.compile(r"(?i)[=+\-@'#]|[^\w]*\d|(?:true|false)$|[a-z]{3,9}[-/ .]\d")


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    """Rows without their first and last cell, which only the whole table can give."""
    built = sentence.build()
    rows = []
    for at, (token, space) in enumerate(zip(built.tokens, built.spaces(), strict=True), 1):
        is_doubtful = (token.confidence or 0) < (request.min_confidence or DOUBTFUL)
        notes = ["?" if is_doubtful else "", f"{token.confidence:.2f}", "" if space else "no"]
        for word in token.words:
            cells = [word.form, word.pos, word.lemma or "", word.feats or "", word.root or ""]
            rows.append(CELL_END.join([str(at), token.text, *cells, *notes]))
    return ROW_END.join(rows) + "\n"


def guarded(text: str) -> str:
    """For CSV, which has no types: an apostrophe keeps a spreadsheet from converting a cell."""
    return f"'{text}" if _MISREAD.match(text) else text


def is_header(cells: Sequence[Any]) -> bool:
    return {"sentence", "text", "word", "tag"} <= {str(cell).strip().lower() for cell in cells}


@dataclass
class _Token:
    sentence: str
    number: str
    text: str
    line: int
    space: bool = True
    words: list[Word] = field(default_factory=list)

    @property
    def is_spelt_out(self) -> bool:
        return "".join(word.form for word in self.words) == self.text


def read(rows: Iterable[Row], report: Report) -> Iterator[Sentence]:
    """A row that the user has added needs only its word and tag."""
    for _, group in groupby(_tokens(_named(rows), report), key=lambda token: token.sentence):
        tokens = list(group)
        for before, after in zip(tokens, tokens[1:], strict=False):
            _move_added_prefix(before, after)
        sentence = sentence_of([(token.text, _words_of(token), token.space) for token in tokens])
        for built, token in zip(sentence.tokens, tokens, strict=True):
            built.open_cuts = not all(word.form for word in token.words)
        sentence.line = tokens[0].line
        sentence.starts_paragraph = True
        yield sentence


def _named(rows: Iterable[Row]) -> Iterator[tuple[int, dict[str, str]]]:
    names: list[str] = []
    for line, cells in rows:
        if is_header(cells):
            names = [str(cell).strip().lower() for cell in cells]
        elif names and any(cell not in (None, "") for cell in cells):
            values = dict(zip(names, map(_text_of, cells), strict=False))
            yield line, dict.fromkeys(COLUMNS, "") | values


def _text_of(cell: Any) -> str:
    text = "" if cell is None else str(cell).strip()
    return text[1:] if text.startswith("'") and _MISREAD.match(text[1:]) else text


def _tokens(rows: Iterable[tuple[int, dict[str, str]]], report: Report) -> Iterator[_Token]:
    token = None
    for line, row in rows:
        if not (row["text"] or row["word"] or row["tag"]):
            continue
        if token is None or _starts_token(row, token):
            if not (row["text"] or row["word"]):
                report(line, "this row has no text; write its token under text")
                continue
            yield from filter(None, [token])
            sentence = row["sentence"] or (token.sentence if token else "")
            token = _Token(sentence, row["token"], row["text"] or row["word"], line)
        token.number = token.number or row["token"]
        token.space = token.space and row["space"].lower() != "no"
        tag = row["tag"].upper() if row["tag"].upper() in UD_TAGS else row["tag"]
        lemma, feats, root = (row[name].strip("_") and row[name] for name in COLUMNS[5:8])
        word = Word(row["word"], tag or "_", None, feats or None, lemma or None)
        word.root = root or None
        token.words.append(word)
    yield from filter(None, [token])


def _starts_token(row: dict[str, str], token: _Token) -> bool:
    is_other_number = row["token"] and token.number and row["token"] != token.number
    is_other_text = row["text"] not in ("", token.text)
    return bool(row["sentence"] not in ("", token.sentence) or is_other_number or is_other_text)


def _move_added_prefix(before: _Token, after: _Token) -> None:
    """A row with no token of its own was taken for the one above, but may start the one below."""
    if len(before.words) > 1 and not before.is_spelt_out and not after.is_spelt_out:
        forms = [word.form for word in before.words[-1:] + after.words]
        if "".join(forms) == after.text:
            after.words.insert(0, before.words.pop())


def _words_of(token: _Token) -> list[Word]:
    if not all(word.form for word in token.words):
        return [Word(token.text, "_")]
    if len(token.words) == 1:
        token.words[0].form = token.text
    return token.words
