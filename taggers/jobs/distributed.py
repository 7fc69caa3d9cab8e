"""Tag on many processes or machines with Dask, with the output that one process gives."""

import gc
import json
import logging
import os
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

from taggers import __version__
from taggers.errors import TaggersError, require
from taggers.files import StrPath, checksum, fingerprint
from taggers.formats.output import Writer
from taggers.jobs.shards import Shard, Tagged, joined, restore, save, shards_of, tag_shard
from taggers.jobs.tagging import Reader
from taggers.models.loading import BUNDLED, load, locate
from taggers.pipeline.tagger import Tagger


def tag_distributed(*arguments: Any, **options: Any) -> Iterator[str]:
    """The output of `tag_to_bytes`, as text."""
    return (piece.decode() for piece in tag_to_bytes(*arguments, **options))


def tag_to_bytes(
    model: Mapping[str, Any],
    files: Sequence[StrPath],
    reader: Reader,
    writer: Writer,
    workers: int | None = None,
    scheduler: str | None = None,
    done: Path | None = None,
) -> Iterator[bytes]:
    """The output, in order. `model` is the arguments of `load`, whose paths every worker must see.

    Finished parts are kept in the folder `done`, and are not tagged again.
    """
    paths = [] if model["model"] == "auto" else [locate(model["model"])]
    paths += [*filter(None, [model.get("lexicon")]), *model.get("members", {}).values()]
    job = fingerprint(
        __version__, [checksum(path) for path in paths], asdict(reader), asdict(writer)
    )
    with ExitStack() as stack:
        client = _connect(stack, workers, scheduler)
        bar = stack.enter_context(tqdm(unit=" characters", unit_scale=True, disable=None))
        arguments = json.dumps(_absolute(model))
        yield from joined(
            _results(client, shards_of(files, reader), (arguments, job, reader, writer), done, bar)
        )


def _results(
    client: Any,
    shards: Iterator[Shard],
    arguments: tuple[str, str, Reader, Writer],
    done: Path | None,
    bar: tqdm,
) -> Iterator[Tagged]:
    """Only a few shards are under way at once, so memory does not grow with the input."""
    pending: deque[tuple[Path | None, Any, int]] = deque()

    def oldest() -> Tagged:
        path, future, size = pending.popleft()
        result = future.result() if future else restore(Path(str(path)))
        if path and future:
            save(result, path)
        bar.update(size)
        return result

    for shard in shards:
        path = done and done / f"{fingerprint(arguments[1], repr(shard))}.part"
        future = (
            None if path and path.exists() else client.submit(_work, shard, *arguments, pure=False)
        )
        pending.append((path, future, shard.size))
        while len(pending) > 3 * max(len(client.nthreads()), 1):
            yield oldest()
    while pending:
        yield oldest()


def _work(shard: Shard, model: str, job: str, reader: Reader, writer: Writer) -> Tagged:
    return tag_shard(_tagger(model, job), shard, reader, writer)


@lru_cache(maxsize=1)
def _tagger(model: str, job: str) -> Tagger:
    """`job` changes with the model's files, so a long-lived worker never uses a stale one."""
    gc.set_threshold(5_000_000)  # tagging makes many objects, and no cycles
    return load(**json.loads(model))


def _absolute(model: Mapping[str, Any]) -> dict[str, Any]:
    name = model["model"]
    return {
        **model,
        "model": name if name in ("auto", *BUNDLED) else os.path.abspath(name),
        "lexicon": model.get("lexicon") and os.path.abspath(model["lexicon"]),
        "members": {
            member: os.path.abspath(file) for member, file in model.get("members", {}).items()
        },
    }


def _connect(stack: ExitStack, workers: int | None, scheduler: str | None) -> Any:
    distributed = require("distributed", "dask")
    if scheduler:
        try:
            return stack.enter_context(distributed.Client(scheduler, timeout=15))
        except (OSError, ValueError) as error:
            raise TaggersError(
                f"{scheduler}: no Dask scheduler answers here; start one, or use --workers"
            ) from error
    import dask

    lean = {
        # Dask's own profiler and timers would take a tenth of each worker's time,
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "500ms",
        # and so would returning every freed array to the system, only to ask for it again.
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    }
    stack.enter_context(dask.config.set(lean))
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        memory_limit=0,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )
    return stack.enter_context(distributed.Client(stack.enter_context(cluster)))
