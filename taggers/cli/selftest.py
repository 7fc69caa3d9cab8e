from argparse import ArgumentParser, Namespace

from taggers.cli.console import show

SUMMARY = "Check a GPU against the CPU in each precision, and time it. It needs no data."
EXAMPLE = "taggers selftest --device cuda"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--device", default="cuda", help="cuda, cuda:N or cpu; cuda by default")
    parser.add_argument("--seconds", type=float, default=15, help="to time each precision for")


def run(arguments: Namespace) -> None:
    from taggers.training.selftest import selftest

    for line in selftest(arguments.device, arguments.seconds):
        show(line)
