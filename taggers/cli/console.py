"""Output that is UTF-8 under any locale, safe on a terminal, and whole or absent in a file."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from taggers.errors import TaggersError
from taggers.files import replacing

# Bidi overrides can disguise a line as surely as an escape sequence can.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def show(text: str) -> None:
    emit([f"{text}\n"])


def emit(pieces: Iterable[str], out: str | None = None) -> None:
    if out in (None, "-"):
        pieces = map(visible, pieces) if sys.stdout.isatty() else pieces
        sys.stdout.buffer.writelines(_encoded(pieces))
    elif Path(out).exists() and not Path(out).is_file():  # a pipe or a device cannot be replaced
        with open(out, "wb") as stream:
            stream.writelines(_encoded(map(visible, pieces) if stream.isatty() else pieces))
    else:
        with replacing(out) as draft, draft.open("wb") as file:
            file.writelines(_encoded(pieces))


def _encoded(pieces: Iterable[str]) -> Iterable[bytes]:
    return (piece.encode(errors="backslashreplace") for piece in pieces)


def refuse_overwriting(out: str | None, inputs: Sequence[str | None]) -> None:
    if out is not None and Path(out).is_file():
        for name in filter(None, inputs):
            source = Path("/dev/stdin" if name == "-" else name)
            if source.exists() and source.samefile(out):
                raise TaggersError(f"{out}: this is also an input; write to another file")
