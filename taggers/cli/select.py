from argparse import ArgumentParser, Namespace

from taggers.cli import options
from taggers.formats.output import FORMAT_NAMES

SUMMARY = "Choose the sentences that are most worth correcting by hand."
EXAMPLE = "taggers select my-folder -n 100 -o to-correct.xlsx"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_corpus(parser)
    parser.add_argument(
        "-n", "--number", type=options.positive, default=100, help="of sentences; 100 by default"
    )
    parser.add_argument(
        "--format",
        choices=[name for name in FORMAT_NAMES if name != "records"],
        help="conllu by default, table on a terminal, and sheet for a table's name",
    )
    options.add_min_confidence(parser, default=0.8)


def run(arguments: Namespace) -> None:
    from taggers.corpus.destination import Destination
    from taggers.corpus.driver import reading
    from taggers.corpus.selecting import as_pieces, select
    from taggers.formats.output import Writer
    from taggers.formats.tagged import Request
    from taggers.models.loading import load

    out = Destination(arguments.out)
    writer = Writer(arguments.format or out.default_format(), Request(arguments.min_confidence))
    files = arguments.files or ["-"]
    reader = options.reader(arguments)
    model = options.model_arguments(arguments)
    with reading(files, reader, model, out):
        chosen = select(load(**model), reader.documents(files), reader.mode, arguments.number)
        out.write_pieces(as_pieces(chosen, writer), writer)
