"""Tag on a pool of processes or a Dask cluster, with the output that one process gives."""

import gc
import json
import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from taggers import __version__
from taggers.corpus.reading import Given
from taggers.corpus.shards import SavedShards, Shard, restore, save, shards_of
from taggers.corpus.tagging import UNNUMBERED, Piece, tagged
from taggers.errors import TaggersError, require
from taggers.formats.output import Writer
from taggers.models.loading import absolute, load, model_files
from taggers.pipeline.batch import Text
from taggers.pipeline.tagger import Tagger
from taggers.support.files import checksum, fingerprint
from taggers.text.windows import Input

#: How often a shard may be lost with its worker before the job gives up.
_ATTEMPTS = 3


@dataclass(frozen=True)
class Job:
    """All that a worker needs, beside a shard."""

    #: The arguments of `load`, as JSON, with paths that every worker must see.
    model: str
    #: Changes with the model's files, so that a long-lived worker never uses a stale one.
    version: str
    mode: Input
    writer: Writer

    @classmethod
    def of(cls, model: Mapping[str, Any], mode: Input, writer: Writer) -> "Job":
        members = {name: os.path.abspath(file) for name, file in model.get("members", {}).items()}
        lexicon = model.get("lexicon") and os.path.abspath(model["lexicon"])
        arguments = {
            **model,
            "model": absolute(model["model"]),
            "lexicon": lexicon,
            "members": members,
        }
        files = [*model_files(model["model"]), *filter(None, [lexicon]), *members.values()]
        version = fingerprint(__version__, list(map(checksum, files)))
        return cls(json.dumps(arguments), version, mode, writer)

    @property
    def name(self) -> str:
        return fingerprint(self.version, self.mode, asdict(self.writer))


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def submit(self, job: Job, shard: Shard) -> Any:
        """A future."""
        ...

    def close(self) -> None: ...


class Pool:
    """Processes on this machine."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._executor = ProcessPoolExecutor(count, initializer=_start_worker)

    def submit(self, job: Job, shard: Shard) -> Any:
        try:
            return self._executor.submit(tag_shard, job, shard)
        except BrokenExecutor:  # a worker was killed, which ends the whole pool
            self._executor = ProcessPoolExecutor(self.count, initializer=_start_worker)
            return self._executor.submit(tag_shard, job, shard)

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)


class Cluster:
    """The workers of a Dask scheduler."""

    def __init__(self, address: str) -> None:
        distributed = require("distributed", "dask")
        try:
            self._client = distributed.Client(address, timeout=15)
        except (OSError, ValueError) as error:
            raise TaggersError(
                f"{address}: no Dask scheduler answers here; start one, or use --workers"
            ) from error

    @property
    def count(self) -> int:
        return max(len(self._client.nthreads()), 1)

    def submit(self, job: Job, shard: Shard) -> Any:
        return self._client.submit(_tag_pickled, pickle.dumps((job, shard)), pure=False)

    def close(self) -> None:
        self._client.close()


class _Pending(NamedTuple):
    shard: Shard
    path: Path | None
    #: Its output if it was saved, or else the future of that.
    outputs: list[bytes] | None
    future: Any


def tagged_in_parallel(
    job: Job, documents: Iterable[Text | Given], workers: Workers, saved: SavedShards | None = None
) -> Iterator[Piece]:
    """In order. Only a few shards are under way at once, so memory does not grow with the input."""
    sentences = 0
    for shard, outputs in _results(job, shards_of(documents, job.mode), workers, saved):
        for part, output in zip(shard.parts, outputs, strict=True):
            first, *rest = output.split(UNNUMBERED.encode())
            numbers = (b"%d" % number for number in range(sentences + 1, sentences + len(rest) + 1))
            output = b"".join([first, *chain.from_iterable(zip(numbers, rest, strict=True))])
            sentences = 0 if part.is_last else sentences + len(rest)
            yield Piece(part.origin, output, True, part.is_last)


def _results(
    job: Job, shards: Iterator[Shard], workers: Workers, saved: SavedShards | None
) -> Iterator[tuple[Shard, list[bytes]]]:
    pending: deque[_Pending] = deque()
    try:
        for shard in shards:
            path = saved.path_of(shard) if saved else None
            outputs = restore(path, len(shard.parts)) if path else None
            future = workers.submit(job, shard) if outputs is None else None
            pending.append(_Pending(shard, path, outputs, future))
            while len(pending) > 2 * workers.count:
                yield _finished(pending.popleft(), job, workers)
    except TaggersError:
        while pending:  # what was read before the error is still worth having
            yield _finished(pending.popleft(), job, workers)
        raise
    while pending:
        yield _finished(pending.popleft(), job, workers)


def _finished(pending: _Pending, job: Job, workers: Workers) -> tuple[Shard, list[bytes]]:
    shard, path, outputs, future = pending
    if outputs is not None:
        return shard, outputs
    for _ in range(_ATTEMPTS):
        try:
            outputs = future.result()
        except BrokenExecutor:
            future = workers.submit(job, shard)
            continue
        if path:
            save(outputs, path)
        return shard, outputs
    raise TaggersError("the workers keep being killed, perhaps for memory; use fewer --workers")


def tag_shard(job: Job, shard: Shard) -> list[bytes]:
    """The output for each of its parts."""
    outputs = [b""]
    tagger = _tagger(job.model, job.version)
    for piece in tagged(tagger, shard.parts, job.mode, job.writer, numbered=False):
        outputs[-1] += piece.output
        if piece.ends_part:
            outputs.append(b"")
    return outputs[:-1]


def _tag_pickled(arguments: bytes) -> list[bytes]:
    """Dask would walk through a shard's lists and dataclasses, and rebuild them."""
    return tag_shard(*pickle.loads(arguments))


@lru_cache(maxsize=1)
def _tagger(model: str, version: str) -> Tagger:
    gc.set_threshold(5_000_000)  # tagging makes many objects, and no cycles
    return load(**json.loads(model))


def _start_worker() -> None:
    """A worker leaves Ctrl-C to its parent, and never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def leave_with_parent() -> None:
        while parent and parent.is_alive() and os.getppid() == first_parent:
            parent.join(1)
        os._exit(1)

    parent = multiprocessing.parent_process()
    first_parent = os.getppid()
    threading.Thread(target=leave_with_parent, daemon=True).start()
