"""Unlabelled text to learn from: a paragraph a line, plain or compressed."""

import bz2
import gzip
import lzma
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from taggers.errors import TaggersError
from taggers.files import StrPath
from taggers.text.encoding import decode, lines_of

_OPENERS: dict[str, Callable[..., Any]] = {".xz": lzma.open, ".gz": gzip.open, ".bz2": bz2.open}


def paragraphs(path: StrPath, words: int | None = None) -> Iterator[str]:
    """The file's lines, until they have held so many words."""
    count = 0
    try:
        with _OPENERS.get(Path(path).suffix, open)(path, "rb") as file:
            for line in lines_of(decode(file, str(path))):
                if words is not None and count >= words:
                    return
                if line.strip():
                    count += len(line.split())
                    yield line
    except (OSError, EOFError, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TaggersError(f"{path}: {reason}; give a readable text file") from error
