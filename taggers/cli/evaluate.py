import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from taggers.cli import options
from taggers.cli.console import emit, refuse_overwriting, show

SUMMARY = "Score a model, or a ready CoNLL-U file, against a treebank."
EXAMPLE = "taggers evaluate -m he data/he.conllu --report report.html"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("gold", metavar="GOLD", help="the treebank")
    parser.add_argument(
        "system", nargs="?", metavar="SYSTEM", help="a tagged file to score in place of a model"
    )
    options.add_model(parser)
    parser.add_argument(
        "--input",
        choices=("text", "lines", "tokens", "conllu"),
        default="text",
        help="give the model raw text, or the gold sentences, tokens or words",
    )
    parser.add_argument(
        "--train", metavar="FILE", help="the training data, to score known and unknown tokens apart"
    )
    parser.add_argument(
        "--coverage", action="store_true", help="report what an HMM's lexicon covers, by tag"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--report", metavar="HTML", help="write an error report")
    options.add_reading(parser)


def run(arguments: Namespace) -> None:
    from taggers.evaluation.report import report
    from taggers.evaluation.scores import compare
    from taggers.formats.treebank import Treebank
    from taggers.jobs.evaluating import compare_file, known_tokens, lexicon_coverage
    from taggers.models.loading import load

    refuse_overwriting(
        arguments.report, [arguments.gold, arguments.system, arguments.train, arguments.model]
    )
    gold = list(options.treebank(arguments, [arguments.gold]))
    if arguments.coverage:
        rows = lexicon_coverage(load(**options.model_arguments(arguments)).model, gold)
        lines = [
            f"{tag:14}" + "".join(f"{value:12}" for value in row.values())
            for tag, row in rows.items()
        ]
        show(
            json.dumps(rows)
            if arguments.json
            else "\n".join([" " * 14 + "".join(f"{name:>12}" for name in rows["all"]), *lines])
        )
        return
    if arguments.system:
        comparison = compare_file(gold, Treebank([arguments.system]))
    else:
        comparison = compare(load(**options.model_arguments(arguments)), gold, arguments.input)
    scores = comparison.scores(
        known_tokens(options.treebank(arguments, [arguments.train])) if arguments.train else None
    )
    shown = {name: value for name, value in scores.items() if name not in comparison.unannotated()}
    if arguments.report:
        title = f"{Path(arguments.system or arguments.model).name} on {Path(arguments.gold).name}"
        emit([report(comparison, shown, title)], arguments.report)
    show(
        json.dumps(scores)
        if arguments.json
        else "\n".join(
            f"{name:20}{value:8.{4 if name == 'ECE' else 2}f}" for name, value in shown.items()
        )
    )
