"""From files of any kind to documents to tag."""

import dataclasses
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from typing import Any, NamedTuple, cast, get_args

from taggers.corpus.files import Finder, InputFile
from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.formats import conllu, docx, records, subtitles, web_page
from taggers.formats.documents import in_running_text
from taggers.formats.line_errors import stop_at_first
from taggers.formats.output import transliterated
from taggers.formats.tagged import Origin
from taggers.pipeline.batch import DEFAULT_SCRIPT, Text
from taggers.support.files import StrPath
from taggers.text.buckwalter import from_buckwalter
from taggers.text.encoding import decode, lines_of, lines_with_ends
from taggers.text.scripts import main_script, scripts_in
from taggers.text.windows import Input

log = logging.getLogger(__name__)

#: What `--input` may name beside an Input, and the reader for each.
KINDS = {
    **{kind: kind for kind in ("conllu", "jsonl", "csv", "xlsx", "parquet", "docx", "html")},
    "tsv": "csv",
    **dict.fromkeys(("srt", "vtt"), "subtitles"),
}
#: Records that are looked at to find the field that holds the text.
_SAMPLE = 200
_GIVEN_SENTENCES = 500


class Given(NamedTuple):
    """Part of a document whose words are given."""

    sentences: list[Sentence]
    origin: Origin
    script: str
    is_first: bool
    is_last: bool


@dataclass
class Problems:
    """What was passed over, to report once the rest is done."""

    unreadable: int = 0
    empty: int = 0
    first_empty: str = ""
    bad: int = 0
    first_bad: str = ""

    def skip_file(self, error: TaggersError) -> None:
        self.unreadable += 1
        log.warning("skipping %s", error)

    def skip_record(self, message: str) -> None:
        self.bad += 1
        self.first_bad = self.first_bad or message
        if 1 < self.bad <= 20:
            log.warning("skipping %s", message)

    def report(self) -> None:
        """A bad record is an error, though all the others were tagged."""
        if self.unreadable:
            log.warning("files that could not be read: %d", self.unreadable)
        if self.empty:
            log.warning("records with no text: %d, the first at %s", self.empty, self.first_empty)
        if self.bad:
            raise TaggersError(f"bad records: {self.bad}, and the rest were read. {self.first_bad}")


@dataclass
class Reader:
    """`input` is what `--input` says, or None to tell each file's kind by its name and content."""

    input: str | None = None
    encoding: str | None = None
    field: str | None = None
    buckwalter: bool = False
    problems: Problems = dataclasses.field(default_factory=Problems)
    on_read: Callable[[int], Any] | None = None

    @property
    def mode(self) -> Input:
        return cast(Input, self.input if self.input in get_args(Input) else "text")

    def documents(self, paths: Sequence[StrPath]) -> Iterator[Text | Given]:
        """Each must be read to its end before the next is asked for."""
        if self.input not in (None, *get_args(Input), *KINDS):
            choices = ", ".join([*get_args(Input), *KINDS])
            raise TaggersError(f"unknown input {self.input!r}; choose from {choices}")
        numbers = count(1)
        readable = 0
        for file in Finder(self.problems.skip_file, self.on_read).files(paths):
            name = "" if len(paths) == 1 and file.is_named else file.name
            try:
                yield from self._documents_in(file, name, numbers)
                readable += 1
            except TaggersError as error:
                if file.is_named:
                    raise
                self.problems.skip_file(error)
        if not readable:
            raise TaggersError(
                f"{paths[0]}: no file here can be read; give text, tables or documents"
            )

    def _documents_in(
        self, file: InputFile, name: str, numbers: Iterator[int]
    ) -> Iterator[Text | Given]:
        kind = self._kind_of(file)
        if kind == "conllu":
            yield from self._given(file, Origin(next(numbers), name, is_given=True))
        elif kind in ("jsonl", "csv", "xlsx", "parquet"):
            for source, table in self._tables(file, kind):
                yield from self._texts_of(table, source, numbers)
        else:
            blocks = self._blocks(file, kind)
            first = next(blocks, "")  # which finds most files that cannot be read
            rest = blocks if file.is_named else self._until_error(blocks)
            yield self._text(chain([first], rest), Origin(next(numbers), name))

    def _kind_of(self, file: InputFile) -> str:
        if file.container != "text":
            return file.container
        if self.input in ("xlsx", "parquet", "docx"):
            raise TaggersError(f"{file.name}: this is no {self.input} file; drop --input")
        if self.input:
            return KINDS.get(self.input, "text")
        kind = file.kind
        return "csv" if kind == "text" and self.field and file.is_named else kind

    def _blocks(self, file: InputFile, kind: str) -> Iterator[str]:
        if kind == "docx":
            return docx.text_of(file.stream, file.name)
        if kind == "html":
            encoding = self.encoding or web_page.declared_encoding(file.head)
            return web_page.text_of(decode(file.stream, file.name, encoding))
        blocks = decode(file.stream, file.name, self.encoding)
        return subtitles.text_of(lines_of(blocks)) if kind == "subtitles" else blocks

    def _until_error(self, blocks: Iterator[str]) -> Iterator[str]:
        try:
            yield from blocks
        except TaggersError as error:
            self.problems.skip_file(TaggersError(f"the rest of {error}"))

    def _text(self, blocks: Iterable[str], origin: Origin) -> Text:
        return Text(map(from_buckwalter, blocks) if self.buckwalter else blocks, origin)

    def _tables(self, file: InputFile, kind: str) -> Iterator[tuple[str, Iterator[records.Record]]]:
        wanted = self.field or "text"
        if kind == "parquet":
            yield file.name, records.parquet_records(file.stream, file.name)
        elif kind == "xlsx":
            yield from self._sheets(file, wanted)
        else:
            blocks = decode(file.stream, file.name, self.encoding, "surrogateescape")
            if kind == "csv":
                yield file.name, records.csv_records(lines_with_ends(blocks), wanted)
            elif _is_one_json_value(file.start):
                yield file.name, records.json_array(blocks, file.name)
            else:
                yield file.name, records.json_lines(lines_of(blocks))

    def _sheets(
        self, file: InputFile, wanted: str
    ) -> Iterator[tuple[str, Iterator[records.Record]]]:
        """Those that have text. If none has, the first stands for them all."""
        failures = []
        sheets = list(records.workbook_sheets(file.stream, file.name))
        for title, rows in sheets:
            name = f"{file.name}/{title}" if len(sheets) > 1 else file.name
            table = records.under_header(rows, wanted)
            head = list(islice(table, _SAMPLE))
            try:
                self._text_field(head, name, quietly=True)
                yield name, chain(head, table)
            except TaggersError as error:
                failures.append(error)
        if failures and len(failures) == len(sheets):
            raise failures[0]
        for failure in failures:
            log.warning("skipping %s", failure)

    def _texts_of(
        self, table: Iterator[records.Record], name: str, numbers: Iterator[int]
    ) -> Iterator[Text]:
        head = list(islice(self._until_damage(table), _SAMPLE))
        key = self._text_field(head, name)
        for line, fields, error in chain(head, self._until_damage(table)):
            place = f"{name}:{line}"
            text = fields.get(key)
            if fields and key not in fields:
                error = error or f"it has no field {key}; add one, or null if it has no text"
            elif isinstance(text, dict | list | bytes):
                error = f"its {key} is not text; give a string, or choose another --field"
            if error:
                self.problems.skip_record(f"{place}: {error}")
                text = ""
            elif text is None or text == "" or text != text:  # NaN alone differs from itself
                self.problems.empty += bool(fields)
                self.problems.first_empty = self.problems.first_empty or (place if fields else "")
                text = ""
            yield self._text([str(text)], Origin(next(numbers), place, fields, key))

    def _until_damage(self, table: Iterator[records.Record]) -> Iterator[records.Record]:
        """A file that breaks off after some records keeps those."""
        record = None
        try:
            for record in table:
                yield record
        except TaggersError as error:
            if record is None:
                raise
            self.problems.skip_record(f"after line {record.line} of {error}")

    def _text_field(self, head: list[records.Record], name: str, quietly: bool = False) -> str:
        names = list(dict.fromkeys(key for record in head for key in record.fields))
        wanted = self.field or "text"
        if wanted in names or not names:
            return wanted
        if same := [key for key in names if key.casefold() == wanted.casefold()]:
            return same[0]
        in_script = [key for key in names if any(_is_in_script(r.fields.get(key)) for r in head)]
        listed = ", ".join(names[:30])
        # `--input jsonl` has always meant the field `text`.
        if self.field or len(in_script) != 1 or self.input == "jsonl":
            raise TaggersError(
                f"{name}:{head[0].line}: there is no field {wanted}, only {listed}; "
                "name the one to tag with --field"
            )
        if not quietly:
            log.info("%s: reading %s, of %s; --field names another", name, in_script[0], listed)
        return in_script[0]

    def _given(self, file: InputFile, origin: Origin) -> Iterator[Given]:
        lines = lines_of(decode(file.stream, file.name, self.encoding))
        sentences = in_running_text(conllu.read(lines, stop_at_first(file.name)))
        if self.buckwalter:
            sentences = (transliterated(sentence, from_buckwalter) for sentence in sentences)
        script = DEFAULT_SCRIPT
        for number in count():
            part = list(islice(sentences, _GIVEN_SENTENCES))
            is_last = len(part) < _GIVEN_SENTENCES
            yield Given(part, origin, script, number == 0, is_last)
            if is_last:
                return
            for sentence in part:
                script = main_script(sentence.text, script)


def _is_one_json_value(start: str) -> bool:
    """An array, or an object that is laid out over several lines."""
    return start.lstrip().startswith("[") or start.lstrip().partition("\n")[0].strip() == "{"


def _is_in_script(value: Any) -> bool:
    return isinstance(value, str) and bool(scripts_in(value))


class Source(NamedTuple):
    """A document of a corpus.

    Attributes:
        text: Its text.
        name: Its file, with a record's line.
        fields: A record's other fields.
    """

    text: str
    name: str
    fields: dict[str, Any]


def read_corpus(
    *paths: StrPath, field: str | None = None, input: str | None = None, encoding: str | None = None
) -> Iterator[Source]:
    """Read whatever `taggers tag` reads: folders, archives, tables and documents.

    Args:
        paths: Files and folders.
        field: The column that holds the text, as `--field`.
        input: The kind of every file, as `--input`. By default, each file shows its own.
        encoding: As `--encoding`.

    Returns:
        Each file or record in turn, with its `text`, `name` and other `fields`.

    Raises:
        TaggersError: At the end, if a record could not be read.

    Example:
        >>> import taggers
        >>> [(source.name, source.fields) for source in taggers.read_corpus("data/posts.csv")][0]
        ('data/posts.csv:2', {'id': '1'})
    """
    if not paths:
        raise TaggersError("there is nothing to read; give a file or a folder")
    reader = Reader(input, encoding, field)
    given: list[str] = []
    for document in reader.documents(paths):
        name = document.origin.name or os.fspath(paths[0])
        if isinstance(document, Text):
            yield Source("".join(document.blocks), name, document.origin.meta)
            continue
        given += [sentence.text for sentence in document.sentences]
        if document.is_last:
            yield Source("\n".join(given), name, {})
            given = []
    reader.problems.report()
