"""Read gzip, bzip2 and xz as if they were not compressed."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

from taggers.errors import TaggersError

SUFFIXES = (".gz", ".bz2", ".xz")
#: What the decompressors and zipfile raise on a damaged stream.
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_OPENERS: dict[re.Pattern[bytes], Callable[[Any], Any]] = {
    re.compile(b"\x1f\x8b\x08"): gzip.open,
    re.compile(b"BZh[1-9](?:1AY&SY|\x17rE8P)"): bz2.open,
    re.compile(b"\xfd7zXZ\x00"): lzma.open,
}


class _Rejoined(io.RawIOBase):
    """The bytes that were read to see what a stream is, and then the rest of it."""

    def __init__(self, head: bytes, rest: IO[bytes], name: str) -> None:
        self._head = head
        self._rest = rest
        self._name = name

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head[: len(buffer)] or _read(self._rest, len(buffer), self._name)
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


def with_head(file: IO[bytes], name: str, size: int = 4096) -> tuple[bytes, IO[bytes], bool]:
    """A stream's first bytes once unpacked, all of it unpacked, and whether it was packed."""
    head = _read(file, size, name, whole=True)
    whole = io.BufferedReader(_Rejoined(head, file, name))
    for magic, opener in _OPENERS.items():
        if magic.match(head):
            unpacked = opener(whole)
            head = _read(unpacked, size, name, whole=True)
            return head, io.BufferedReader(_Rejoined(head, unpacked, name)), True
    return head, whole, False


def _read(file: Any, size: int, name: str, whole: bool = False) -> bytes:
    try:
        return file.read(size) if whole else file.read1(size)
    except DAMAGE as error:
        reason = getattr(error, "strerror", None) or error
        raise TaggersError(f"{name}: cannot read it all ({reason}); copy it again") from error
