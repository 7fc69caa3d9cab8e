"""One way to tag a corpus, whether in this process, in a pool or on a cluster."""

import gc
import logging
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from taggers.corpus.destination import Destination
from taggers.corpus.files import total_size
from taggers.corpus.reading import Reader
from taggers.corpus.tagging import Piece, tagged
from taggers.document import UD_TAGS
from taggers.errors import TaggersError
from taggers.formats.output import Writer
from taggers.models.loading import load, model_files
from taggers.pipeline.tagger import Tagger
from taggers.runtime.engines import slow_path_reason
from taggers.support.files import refuse_overwriting

log = logging.getLogger(__name__)

#: After so many seconds, a job is long enough for its speed to matter.
_LONG_SECONDS = 2
#: The last tagger. Freeing its caches, object by object, would only delay the command's exit.
_KEPT: deque[Tagger] = deque(maxlen=1)


@contextmanager
def reading(
    files: Sequence[str], reader: Reader, model: Mapping[str, Any], out: Destination
) -> Iterator[None]:
    """Guard the inputs, show progress, and at the end report what was passed over."""
    others = [model.get("lexicon"), *model.get("members", {}).values()]
    refuse_overwriting(out.path, [*files, *others, *model_files(model["model"], with_run=True)])
    gc.set_threshold(5_000_000)  # tagging makes millions of objects, and no cycles
    with ExitStack() as stack:
        if sys.stderr.isatty() and not out.is_terminal:
            reader.on_read = _progress(stack, files)
        yield
    reader.problems.report()


@contextmanager
def tagging(
    files: Sequence[str],
    reader: Reader,
    writer: Writer,
    model: Mapping[str, Any],
    out: Destination,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Iterator[Piece]]:
    """The corpus's output, to write to `out` within the block. `model` is `load`'s arguments."""
    with reading(files, reader, model, out):
        documents = reader.documents(files)
        if not workers and not scheduler:
            tagger = load(**model)
            _check_tags(writer.request.pos, tagger)
            yield _noting_slowness(tagged(tagger, documents, reader.mode, writer))
            _KEPT.append(tagger)
            return
        from taggers.corpus import parallel
        from taggers.corpus.shards import SavedShards

        if set(writer.request.pos or ()) - UD_TAGS:
            _check_tags(writer.request.pos, load(**model))
        job = parallel.Job.of(model, reader.mode, writer)
        saved = SavedShards(Path(f"{out.path}.taggers-parts"), job.name) if out.is_file else None
        pool = parallel.Cluster(scheduler) if scheduler else parallel.Pool(workers or 1)
        with closing(pool):
            yield _noting_slowness(parallel.tagged_in_parallel(job, documents, pool, saved))
        if saved:
            saved.clear()


def _check_tags(pos: tuple[str, ...] | None, tagger: Tagger) -> None:
    """A mistyped tag would silently keep nothing."""
    for tag in sorted(set(pos or ()) - UD_TAGS):
        if (tagset := tagger.model.tags) and tag not in tagset:
            raise TaggersError(
                f"the model has no tag {tag}; give --pos from {','.join(sorted(tagset))}"
            )


def _progress(stack: ExitStack, files: Sequence[str]) -> Any:
    try:
        from tqdm import tqdm
    except ImportError:  # the slim install
        return None
    bar = tqdm(total=total_size(files), unit="B", unit_scale=True, delay=1, leave=False)
    return stack.enter_context(bar).update


def _noting_slowness(pieces: Iterator[Piece]) -> Iterator[Piece]:
    started = time.monotonic()
    reason = slow_path_reason()
    for piece in pieces:
        yield piece
        if reason and time.monotonic() - started > _LONG_SECONDS:
            log.warning("tagging is slower than it could be, as %s; see taggers info", reason)
            reason = ""
