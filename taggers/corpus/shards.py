"""Cut a corpus where tagging is independent, and keep each part's output until the end.

Paragraphs are tagged apart, so only three things cross a cut: the offset, the script that `auto`
falls back on, and the count of sentences, which is filled in afterwards.
"""

import json
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import accumulate, pairwise
from pathlib import Path

from taggers.corpus.reading import Given
from taggers.pipeline.batch import Text
from taggers.support.files import DRAFTS, encoded, replacing
from taggers.text.windows import Input, last_script, paragraph_runs

#: Characters in a shard: about half a second's work.
SIZE = 300_000

_SAVED = re.compile(r"[0-9a-f]{20}\.part")


@dataclass
class Shard:
    parts: list[Text | Given] = field(default_factory=list)
    size: int = 0


def shards_of(documents: Iterable[Text | Given], mode: Input) -> Iterator[Shard]:
    shard = Shard()
    for document in documents:
        for part, size in _parts(document, mode):
            shard.parts.append(part)
            shard.size += size + 30  # for the work that even an empty record takes
            if shard.size >= SIZE:
                yield shard
                shard = Shard()
    if shard.parts:
        yield shard


def _parts(document: Text | Given, mode: Input) -> Iterator[tuple[Text | Given, int]]:
    if isinstance(document, Given):
        yield document, 5 * sum(len(sentence.text) for sentence in document.sentences)
        return
    if isinstance(document.blocks, list) and (size := sum(map(len, document.blocks))) < SIZE:
        yield document, size
        return
    offset = 0
    script = document.script
    runs = paragraph_runs(document.blocks, mode, SIZE)
    run = next(runs, "")
    for following in runs:
        yield Text([run], document.origin, offset, script, is_last=False), len(run)
        offset += len(run)
        script = last_script(run, mode, script)
        run = following
    yield Text([run], document.origin, offset, script), len(run)


@dataclass(frozen=True)
class SavedShards:
    """A folder of finished shards, so that a rerun of the same `job` need not tag them again."""

    folder: Path
    job: str

    def path_of(self, shard: Shard) -> Path:
        # A Sentence's repr leaves out the rows that it was read from.
        rows = [s.rows for part in shard.parts if isinstance(part, Given) for s in part.sentences]
        digest = sha256(encoded(repr((self.job, shard.parts, rows))))
        return self.folder / f"{digest.hexdigest()[:20]}.part"

    def clear(self) -> None:
        """Remove the shards, and the folder too unless it holds anything else."""
        saved = [path for path in self.folder.glob("*.part") if _SAVED.fullmatch(path.name)]
        for path in [*saved, *self.folder.glob(DRAFTS)]:
            path.unlink()
        with suppress(OSError):
            self.folder.rmdir()


def save(outputs: list[bytes], path: Path) -> None:
    """A line of JSON with the parts' lengths and a checksum, and then their output."""
    body = b"".join(outputs)
    head = json.dumps({"lengths": list(map(len, outputs)), "crc": zlib.crc32(body)})
    with replacing(path) as draft:
        draft.write_bytes(f"{head}\n".encode() + body)


def restore(path: Path, parts: int) -> list[bytes] | None:
    """None if the file is missing, cut short or changed."""
    try:
        head, _, body = path.read_bytes().partition(b"\n")
        described = json.loads(head)
        edges = [0, *accumulate(described["lengths"])]
        is_whole = (len(edges) - 1, edges[-1], described["crc"]) == (
            parts,
            len(body),
            zlib.crc32(body),
        )
    except (OSError, ValueError, TypeError, KeyError):
        return None
    return [body[start:end] for start, end in pairwise(edges)] if is_whole else None
