from argparse import ArgumentParser, Namespace

from taggers.cli import options

SUMMARY = "List a corpus's lemmas, roots or word forms by frequency."
EXAMPLE = "taggers count my-folder --by lemma --pos NOUN --top 50"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_corpus(parser)
    parser.add_argument(
        "--by", choices=("lemma", "root", "form"), default="lemma", help="what to count"
    )
    options.add_pos(parser)
    parser.add_argument("--top", type=options.positive, metavar="N", help="only the N commonest")
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    from taggers.corpus import counting
    from taggers.corpus.destination import Destination
    from taggers.corpus.driver import tagging
    from taggers.corpus.tables import Table
    from taggers.formats.output import Writer
    from taggers.formats.tagged import Request

    out = Destination(arguments.out)
    writer = Writer(f"count {arguments.by}", Request(pos=arguments.pos))
    files = arguments.files or ["-"]
    reader = options.reader(arguments)
    model = options.model_arguments(arguments)
    with tagging(
        files, reader, writer, model, out, arguments.workers, arguments.scheduler
    ) as pieces:
        rows = counting.frequencies(pieces, arguments.by, arguments.top)
        if arguments.out:
            out.write_table(Table(rows, [arguments.by, *counting.COLUMNS]), "tsv")
        else:
            out.write(line.encode() for line in counting.aligned(rows, arguments.by))
