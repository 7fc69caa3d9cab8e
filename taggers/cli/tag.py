import shutil
from argparse import ArgumentParser, Namespace

from taggers.cli import options
from taggers.formats.output import FORMAT_NAMES

SUMMARY = "Segment and tag text: files, folders, archives, tables or documents."
EXAMPLE = 'echo "הילדים הלכו לבית הספר." | taggers tag --format slash'


def add_arguments(parser: ArgumentParser) -> None:
    options.add_corpus(parser)
    parser.add_argument(
        "--format",
        choices=FORMAT_NAMES,
        help="conllu by default, table on a terminal, and sheet for a table's name",
    )
    options.add_pos(parser)
    parser.add_argument(
        "--buckwalter",
        nargs="?",
        const="both",
        choices=("in", "out", "both"),
        help="Arabic in Buckwalter transliteration",
    )
    options.add_min_confidence(parser)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    from taggers.corpus.destination import Destination
    from taggers.corpus.driver import tagging
    from taggers.formats.output import Writer
    from taggers.formats.tagged import Request
    from taggers.models.loading import load

    out = Destination(arguments.out)
    model = options.model_arguments(arguments)
    format = arguments.format or out.default_format()
    if arguments.pos and format not in ("lemmas", "roots", "records"):
        arguments.parser.error("--pos needs --format lemmas, roots or records")
    scheme = load(**model).model.scheme if format == "labels" else "iobes"
    width = shutil.get_terminal_size().columns
    request = Request(arguments.min_confidence, arguments.pos, scheme, width)
    writer = Writer(format, request, arguments.buckwalter in ("out", "both"))
    reader = options.reader(arguments)
    reader.buckwalter = arguments.buckwalter in ("in", "both")
    files = arguments.files or ["-"]
    with tagging(
        files, reader, writer, model, out, arguments.workers, arguments.scheduler
    ) as pieces:
        out.write_pieces(pieces, writer)
