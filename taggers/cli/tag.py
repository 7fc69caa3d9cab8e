import gc
import os
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from taggers.cli import options
from taggers.cli.console import emit, refuse_overwriting

SUMMARY = "Segment and tag text."
EXAMPLE = "taggers tag data/he.txt data/ar.txt --format slash"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="standard input if none is given")
    options.add_model(parser)
    parser.add_argument("-o", "--out", help="write to this file")
    formats = ("conllu", "jsonl", "slash", "labels", "table", "html", "segments")
    parser.add_argument(
        "--format", choices=formats, help="conllu by default, or table on a terminal"
    )
    parser.add_argument(
        "--input",
        choices=("text", "lines", "tokens", "conllu", "jsonl"),
        default="text",
        help="what is already given",
    )
    options.add_encoding(parser)
    parser.add_argument(
        "--buckwalter",
        nargs="?",
        const="both",
        choices=("in", "out", "both"),
        help="Arabic in Buckwalter transliteration",
    )
    parser.add_argument(
        "--min-confidence",
        type=options.probability,
        default=0.0,
        metavar="P",
        help="mark tokens that are less sure",
    )
    parser.add_argument(
        "--workers", type=options.positive, metavar="N", help="processes on this machine"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask cluster")


def run(arguments: Namespace) -> None:
    # BLAS sees only small matrices here, on which its threads cost more than they give.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from taggers.formats.output import Writer
    from taggers.jobs.tagging import Reader, tag_files
    from taggers.models.loading import load

    files, model = arguments.files or ["-"], options.model_arguments(arguments)
    refuse_overwriting(
        arguments.out, [*files, arguments.lexicon, arguments.model, *model["members"].values()]
    )
    on_terminal = sys.stdout.isatty() and arguments.out is None
    format = arguments.format or ("table" if on_terminal else "conllu")
    scheme = load(**model).model.scheme if format == "labels" else "iobes"
    writer = Writer(
        format, arguments.min_confidence, arguments.buckwalter in ("out", "both"), scheme
    )
    reader = Reader(arguments.input, arguments.encoding, arguments.buckwalter in ("in", "both"))
    # Tagging makes millions of objects and no cycles, so the collector would only slow it.
    gc.set_threshold(5_000_000)
    done = None
    pieces: Iterator[str | bytes]
    if arguments.scheduler or arguments.workers:
        from taggers.jobs.distributed import tag_to_bytes

        if arguments.out and (Path(arguments.out).is_file() or not Path(arguments.out).exists()):
            done = Path(f"{arguments.out}.taggers-parts")
        pieces = tag_to_bytes(
            model, files, reader, writer, arguments.workers, arguments.scheduler, done
        )
    else:
        tagger = load(**model)  # named, so that it outlives the tagging
        pieces = tag_files(tagger, files, reader, writer)
    emit(_framed(writer.head, pieces, writer.foot), arguments.out)
    if done:
        shutil.rmtree(done, ignore_errors=True)
    gc.freeze()  # or Python takes the caches apart, object by object, before it exits


def _framed(head: str, pieces: Iterator[str | bytes], foot: str) -> Iterator[str | bytes]:
    """Empty input gives empty output, with no frame."""
    if first := next(filter(None, pieces), ""):
        yield head
        yield first
        yield from pieces
        yield foot
