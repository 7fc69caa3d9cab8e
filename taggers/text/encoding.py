"""From a file or a pipe to a stream of text, whatever its encoding."""

import codecs
import io
import re
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO

from taggers.errors import TaggersError
from taggers.support.files import StrPath
from taggers.text.compression import with_head
from taggers.text.legacy import guess_legacy

BLOCK = 1 << 16
STDIN = "-"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a Word, Excel or zip file",
    b"\xd0\xcf\x11\xe0\xa1\xb1": "an old Word or Excel file",
    b"{\\rtf": "an RTF file",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF89a": "a GIF image",
    b"\x1f\x8b": "a gzip archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_LINE_END = re.compile(r"\r\n|\r|\n")


def name_of(path: StrPath) -> str:
    return "standard input" if path == STDIN else str(path)


@contextmanager
def opened(path: StrPath) -> Iterator[IO[bytes]]:
    """A file, or standard input for "-"."""
    with ExitStack() as stack:
        try:
            file = sys.stdin.buffer if path == STDIN else stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise TaggersError(
                f"{path}: {error.strerror}; give the path of a readable file"
            ) from error
        yield file


def read_blocks(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    """The text of a file, which may be compressed, in pieces. Line ends are untouched."""
    with opened(path) as file:
        yield from decode(with_head(file, name_of(path))[1], name_of(path), encoding)


def decode(
    file: IO[bytes], name: str, encoding: str | None = None, errors: str = "strict"
) -> Iterator[str]:
    blocks = _blocks(file)
    first = next(blocks, b"")
    if first.startswith(b"%PDF-"):
        raise TaggersError(
            f"{name}: this is a PDF file, not text; convert it with: pdftotext {shlex.quote(name)}"
        )
    for magic, kind in _BINARY.items():
        if first.startswith(magic):
            raise TaggersError(f"{name}: this is {kind}, not text; save or unpack it as plain text")
    encoding = encoding or _wide_encoding(first, name)
    decoder = _decoder(encoding, errors) if encoding else None
    line = 1
    at_start = True
    for block in chain([first], blocks, [b""]):
        if decoder is None and not block.isascii():
            # ASCII reads alike in every candidate, so the choice waits for the first other byte.
            block += next(blocks, b"")
            encoding = _narrow_encoding(block, name, line)
            decoder = _decoder(encoding, errors)
        try:
            text = decoder.decode(block, final=not block) if decoder else block.decode("ascii")
        except UnicodeError as error:
            line += block[: getattr(error, "start", 0)].count(b"\n")
            raise TaggersError(
                f"{name}:{line}: not valid {encoding}; fix the line, or name the right --encoding"
            ) from error
        line += text.count("\n")
        yield text.removeprefix("\ufeff") if at_start else text
        at_start = False


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Full blocks. What was read before an archive turns out damaged still comes out."""
    block = b""
    try:
        while more := file.read1(BLOCK - len(block)):  # type: ignore[attr-defined]
            block += more
            if len(block) == BLOCK:
                yield block
                block = b""
    except TaggersError:
        yield from filter(None, [block[: block.rfind(b"\n") + 1]])
        raise
    yield from filter(None, [block])


def _decoder(encoding: str, errors: str) -> codecs.IncrementalDecoder:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)  # refuses codecs that do not give text
        return codecs.getincrementaldecoder(encoding)(errors)
    except LookupError as error:
        raise TaggersError(f"unknown --encoding {encoding}; try utf-8, cp1255 or cp1256") from error


def _wide_encoding(head: bytes, name: str) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in every other byte: the page of Latin, Hebrew or Arabic.
    for encoding, pages in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        others = head[0::2] if encoding.endswith("le") else head[1::2]
        known = sum(map(pages.count, b"\x00\x05\x06"))
        if len(head) % 2 == 0 and known > 0.7 * len(pages) and others.count(0) < 0.1 * len(pages):
            return encoding
    if len(_CONTROL.findall(head)) > max(4, len(head) / 20):
        raise TaggersError(f"{name}: this is a binary file, not text; save it as plain text")
    return None


def _narrow_encoding(block: bytes, name: str, line: int) -> str:
    text = block.decode("utf-8", "replace")
    broken = text.count("\ufffd") - block.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    if broken <= sound:  # damaged UTF-8 is still UTF-8, and is reported by line
        return "utf-8"
    if encoding := guess_legacy(block):
        return encoding
    line += re.split(rb"[\x80-\xff]", block, maxsplit=1)[0].count(b"\n")
    raise TaggersError(
        f"{name}:{line}: the encoding is not UTF-8 and is ambiguous; name it with --encoding "
        "(such as cp1255, cp1256, iso-8859-8 or iso-8859-6)"
    )


def lines_of(blocks: Iterable[str]) -> Iterator[str]:
    """Lines without their ends, which may be Unix's, Windows' or the old Mac's."""
    held: list[str] = []
    after_return = False
    for block in filter(None, blocks):
        *lines, rest = _LINE_END.split(block.removeprefix("\n") if after_return else block)
        after_return = block.endswith("\r")
        if lines:
            lines[0] = "".join(held) + lines[0]
            held = []
            yield from lines
        held.append(rest)
    if last := "".join(held):
        yield last


def lines_with_ends(blocks: Iterable[str]) -> Iterator[str]:
    held: list[str] = []
    for block in filter(None, blocks):
        held.append(block)
        if "\n" in block or "\r" in block:
            lines = io.StringIO("".join(held), newline="").readlines()
            held = [] if lines[-1].endswith("\n") else [lines.pop()]
            yield from lines
    yield from io.StringIO("".join(held), newline="")
