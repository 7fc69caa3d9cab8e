"""Find the files of a corpus, in folders and archives, and tell what kind each one is."""

import io
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from taggers.errors import TaggersError
from taggers.formats import docx, subtitles
from taggers.formats.records import WHOLE_LIMIT, too_large
from taggers.support.files import StrPath
from taggers.text import compression
from taggers.text.encoding import STDIN, decode, name_of, opened

_BY_SUFFIX = {
    **dict.fromkeys((".jsonl", ".ndjson", ".json"), "jsonl"),
    **dict.fromkeys((".csv", ".tsv", ".tab"), "csv"),
    **dict.fromkeys((".html", ".htm", ".xhtml"), "html"),
    **dict.fromkeys((".srt", ".vtt"), "subtitles"),
    ".conllu": "conllu",
}
_BY_CONTENT = {
    "jsonl": re.compile(r'\s*\{\s*"[^"\n]*"\s*:'),
    "html": re.compile(r"(?i)\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype\s+html|html)\b"),
    "subtitles": re.compile(rf"WEBVTT\b|\s*\d+\s*[\r\n]{subtitles.TIMING.pattern}"),
}
#: What systems and Office leave beside people's files.
_HIDDEN = re.compile(r"\.|~\$|__MACOSX$|Thumbs\.db$|desktop\.ini$|.*\.taggers-parts$")


class InputFile(NamedTuple):
    """It is open only until the next one is asked for."""

    name: str
    #: "docx", "xlsx", "parquet", or for text of any kind, "text".
    container: str
    #: Its first bytes, and all of them. A container's can be sought in.
    head: bytes
    stream: IO[bytes]
    #: Whether the user named it, so that it is an error if it cannot be read.
    is_named: bool

    @property
    def start(self) -> str:
        """Its first text, as far as that can be told."""
        try:
            return "".join(decode(io.BytesIO(self.head), self.name, errors="replace"))
        except TaggersError:
            return self.head.decode("ascii", "replace")

    @property
    def kind(self) -> str:
        """By its name, or else by its content."""
        name = self.name.lower()
        for suffix in compression.SUFFIXES:
            name = name.removesuffix(suffix)
        if by_name := _BY_SUFFIX.get(PurePosixPath(name).suffix):
            return by_name
        start = self.start
        return next((kind for kind, sign in _BY_CONTENT.items() if sign.match(start)), "text")


class Finder:
    """Walks what the user has named. `skip` hears of each file that cannot be opened."""

    def __init__(
        self, skip: Callable[[TaggersError], None], on_read: Callable[[int], Any] | None = None
    ) -> None:
        self._skip = skip
        self._on_read = on_read

    def files(self, paths: Sequence[StrPath]) -> Iterator[InputFile]:
        for path in paths:
            if path == STDIN or not os.path.isdir(path):
                yield from self._file(path, is_named=True)
                continue
            for inner in files_under(path, self._skip):
                try:
                    yield from self._file(inner, is_named=False)
                except TaggersError as error:
                    self._skip(error)

    def _file(self, path: StrPath, is_named: bool) -> Iterator[InputFile]:
        with opened(path) as file:
            counted = io.BufferedReader(_Counted(file, self._on_read)) if self._on_read else file
            yield from self._contents(counted, name_of(path), is_named, is_member=False)

    def _contents(
        self, file: IO[bytes], name: str, is_named: bool, is_member: bool
    ) -> Iterator[InputFile]:
        head, stream, was_packed = compression.with_head(file, name)
        if not head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PAR1")):
            yield InputFile(name, "text", head, stream, is_named)
            return
        can_seek = file.seekable() and not was_packed and not is_member
        with ExitStack() as stack:
            stream = file if can_seek else stack.enter_context(_copied(stream, name))
            container = "parquet" if head.startswith(b"PAR1") else _zip_kind(stream, name)
            if container != "zip":
                yield InputFile(name, container, head, stream, is_named)
            elif is_member:
                raise TaggersError(f"{name}: this is an archive inside an archive; unpack it")
            else:
                yield from self._members(zipfile.ZipFile(stream), name)

    def _members(self, archive: zipfile.ZipFile, name: str) -> Iterator[InputFile]:
        for member in sorted(archive.infolist(), key=lambda member: member.filename.split("/")):
            parts = PurePosixPath(member.filename).parts
            if member.is_dir() or any(map(_HIDDEN.match, parts)):
                continue
            inner = f"{name}/{member.filename}"
            try:
                with archive.open(member) as file:
                    yield from self._contents(file, inner, is_named=False, is_member=True)
            except TaggersError as error:
                self._skip(error)
            except (RuntimeError, *compression.DAMAGE) as error:
                self._skip(TaggersError(f"{inner}: {error}; unpack it with another program"))


def files_under(folder: StrPath, skip: Callable[[TaggersError], None]) -> Iterator[Path]:
    """In the order of their names' code points, which is the same everywhere."""
    try:
        children = sorted(Path(folder).iterdir(), key=lambda child: child.name)
    except OSError as error:
        skip(TaggersError(f"{folder}: {error.strerror}; check its permissions"))
        return
    for child in children:
        if _HIDDEN.match(child.name):
            continue
        if child.is_file():
            yield child
        elif child.is_dir() and not child.is_symlink():
            yield from files_under(child, skip)
        else:
            skip(TaggersError(f"{child}: this is not a file; to read it, name it yourself"))


def total_size(paths: Sequence[StrPath]) -> int | None:
    """In bytes, unless some come through a pipe."""
    files: list[StrPath] = []
    for path in paths:
        files += files_under(path, lambda _: None) if os.path.isdir(path) else [path]
    return sum(map(os.path.getsize, files)) if all(map(os.path.isfile, files)) else None


def _zip_kind(file: IO[bytes], name: str) -> str:
    try:
        members = set(zipfile.ZipFile(file).namelist())
    except (*compression.DAMAGE, NotImplementedError, ValueError) as error:
        raise TaggersError(
            f"{name}: this zip, Word or Excel file is damaged; copy it again"
        ) from error
    if members & {"mimetype", "ppt/presentation.xml"}:
        raise TaggersError(f"{name}: this kind of document is not read; save it as .docx or .xlsx")
    return "docx" if docx.BODY in members else "xlsx" if "xl/workbook.xml" in members else "zip"


@contextmanager
def _copied(stream: IO[bytes], name: str) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as copy:
        while block := stream.read(1 << 20):
            copy.write(block)
            if copy.tell() > WHOLE_LIMIT:
                raise too_large(name, "this packed or piped file")
        yield copy


class _Counted(io.RawIOBase):
    def __init__(self, file: Any, on_read: Callable[[int], Any]) -> None:
        self._file = file
        self._on_read = on_read

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._file.seekable()

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        size = self._file.readinto(buffer)
        self._on_read(size)
        return size
