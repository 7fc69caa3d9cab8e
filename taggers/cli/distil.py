from argparse import ArgumentParser, Namespace

from taggers.cli import options
from taggers.cli.train import add_training, training_arguments

SUMMARY = "Label raw text with a teacher, and train a small CRF on that and a treebank."
EXAMPLE = "taggers distil -m runs/teacher --raw wiki.txt.xz --train train.conllu --out runs/student"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-m", "--model", "--teacher", required=True, help="the teacher: any model")
    parser.add_argument(
        "--raw",
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="a paragraph a line; may be .xz, .gz or .bz2",
    )
    parser.add_argument(
        "--words",
        type=options.positive,
        metavar="N",
        help="use only the first N words of the raw files",
    )
    parser.add_argument(
        "--int8",
        action="store_true",
        help="quantise the teacher's transformer: faster on a CPU with VNNI",
    )
    add_training(parser)


def run(arguments: Namespace) -> None:
    from taggers.training.distilling import distil

    hardware = {"device": arguments.device, "threads": arguments.threads}
    distil(
        arguments.model,
        arguments.raw,
        words=arguments.words,
        int8=arguments.int8,
        **hardware,
        **training_arguments(arguments),
    )
