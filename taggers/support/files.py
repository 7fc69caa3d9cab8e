"""Whole-or-nothing writes, checksums and the cache folder."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from taggers.errors import TaggersError

StrPath = str | os.PathLike[str]

#: The names of the files that `replacing` writes to.
DRAFTS = ".*." + "[0-9a-f]" * 16 + ".part"


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Give a path to write to, which takes the place of `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    # A neighbour, since a rename is atomic only within one file system. Processes on other
    # machines may share that, so the name is random.
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(8).hex()}.part")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def writing(path: StrPath) -> Iterator[IO[bytes]]:
    """As `replacing`, for a long job. On Linux, not even a killed one leaves a file behind."""
    with replacing(path) as draft:
        try:
            unnamed = os.open(draft.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
        except (AttributeError, OSError):  # another system, or a file system that lacks them
            unnamed = None
        with draft.open("wb") if unnamed is None else open(unnamed, "w+b") as file:
            yield file
            if unnamed is not None:
                _give_name(file, draft)


def _give_name(file: IO[bytes], path: Path) -> None:
    file.flush()
    try:
        # Any `src_dir_fd` makes Python call linkat, which alone follows this link.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        file.seek(0)
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)


def refuse_overwriting(out: StrPath | None, inputs: Iterable[StrPath | None]) -> None:
    """Stop if `out` is one of the inputs, or is in a folder of them. "-" is standard input."""
    if out is None or not os.path.isfile(out):
        return
    for source in filter(None, inputs):
        try:
            status = os.fstat(0) if source == "-" else os.stat(source)
        except OSError:
            continue
        places = [Path(out), *Path(out).resolve().parents]
        if any(os.path.samestat(status, place.stat()) for place in places):
            raise TaggersError(f"{out}: this is also an input; write to another file")


def encoded(text: str) -> bytes:
    """UTF-8, in which a lone surrogate has to be an escape."""
    return text.encode("utf-8", "backslashreplace")


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def write_json(path: StrPath, value: Any) -> None:
    write_text(path, json.dumps(value, ensure_ascii=False) + "\n")


def checksum(path: StrPath) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(*values: Any) -> str:
    """A short name for some JSON values, for use as a cache key."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:20]


def cache_folder() -> Path:
    if chosen := os.environ.get("TAGGERS_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "taggers"
