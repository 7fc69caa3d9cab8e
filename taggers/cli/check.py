import json
import sys
from argparse import ArgumentParser, Namespace

from taggers.cli import options
from taggers.cli.console import show

SUMMARY = "List a treebank's errors by line, and give its statistics."
EXAMPLE = "taggers check dev.conllu --against train.conllu"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--against", metavar="FILE", help="count the words that this treebank lacks"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options.add_encoding(parser)


def run(arguments: Namespace) -> None:
    from taggers.evaluation.statistics import check, corpus_statistics
    from taggers.formats.treebank import Treebank

    sentences, errors, notes = check(arguments.file, arguments.encoding)
    figures = corpus_statistics(
        sentences, arguments.against and Treebank([arguments.against], arguments.encoding)
    )
    if arguments.json:
        show(json.dumps({"faults": errors, "warnings": notes, **figures}))
    else:
        for line, message in sorted(errors + [(line, f"warning: {note}") for line, note in notes]):
            show(f"{arguments.file}:{line}: {message}")
        show("\n".join(f"{name:30}{value}" for name, value in figures.items()))
    if errors:
        sys.stdout.flush()
        sys.exit(
            f"taggers: {arguments.file}: {len(errors)} errors, the first on line "
            f"{min(errors)[0]}; fix them before training"
        )
