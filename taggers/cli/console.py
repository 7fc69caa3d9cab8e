"""Output that is UTF-8 under any locale, safe on a terminal, and whole or absent in a file."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from taggers.errors import TaggersError
from taggers.files import encoded, replacing

# Bidi overrides can disguise a line as surely as an escape sequence can.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def show(text: str) -> None:
    emit([f"{text}\n"])


def emit(pieces: Iterable[str | bytes], out: str | None = None) -> None:
    if out in (None, "-"):
        _write(pieces, sys.stdout.buffer, sys.stdout.isatty())
    elif Path(out).exists() and not Path(out).is_file():  # a pipe or a device cannot be replaced
        with open(out, "wb") as stream:
            _write(pieces, stream, stream.isatty())
    else:
        with replacing(out) as draft, draft.open("wb") as file:
            _write(pieces, file, False)


def _write(pieces: Iterable[str | bytes], stream: BinaryIO, is_terminal: bool) -> None:
    if is_terminal:
        pieces = (visible(p if isinstance(p, str) else p.decode()) for p in pieces)
    stream.writelines(encoded(p) if isinstance(p, str) else p for p in pieces)


def refuse_overwriting(out: str | None, inputs: Sequence[str | None]) -> None:
    if out is not None and Path(out).is_file():
        for name in filter(None, inputs):
            source = Path("/dev/stdin" if name == "-" else name)
            if source.exists() and source.samefile(out):
                raise TaggersError(f"{out}: this is also an input; write to another file")
