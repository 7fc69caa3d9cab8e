from argparse import ArgumentParser, Namespace

from taggers.cli.console import show

SUMMARY = "Download a Universal Dependencies treebank, and print the paths of its files."
EXAMPLE = "taggers data get he_htb"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=("get",))
    parser.add_argument("name", metavar="NAME", help="he_htb, he_iahltwiki or ar_padt")
    parser.add_argument("--source", metavar="URL", help="a mirror of the UD repositories")


def run(arguments: Namespace) -> None:
    from taggers.training.downloads import get

    show("\n".join(map(str, get(arguments.name, arguments.source))))
