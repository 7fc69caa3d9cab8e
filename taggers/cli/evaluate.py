import json
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from taggers.cli import options
from taggers.cli.console import show

SUMMARY = "Score a model, or a ready CoNLL-U file, against a treebank."
EXAMPLE = "taggers evaluate -m he test.conllu --report report.html"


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
    from taggers.corpus.destination import Destination
    from taggers.evaluation.report import report
    from taggers.evaluation.scores import Comparison, compare
    from taggers.models.loading import load, model_files
    from taggers.support.files import encoded, refuse_overwriting
    from taggers.training import evaluating, overlap, run_folder

    inputs = [
        arguments.gold,
        arguments.system,
        arguments.train,
        arguments.lexicon,
        arguments.tag_map,
    ]
    inputs += [*dict(arguments.member).values(), *model_files(arguments.model, with_run=True)]
    refuse_overwriting(arguments.report, inputs)
    treebank = options.treebank(arguments, [arguments.gold], "test")
    gold = list(treebank)
    if arguments.coverage:
        _show_coverage(
            evaluating.lexicon_coverage(load(**options.model_arguments(arguments)).model, gold),
            arguments.json,
        )
        return
    if arguments.system:
        system = replace(options.treebank(arguments, [arguments.system], "test"), encoding=None)
        comparison = Comparison.of(gold, list(system))
    else:
        tagger = load(**options.model_arguments(arguments))
        sums = run_folder.checksums([arguments.gold]) if Path(arguments.gold).is_file() else []
        overlap.check_model(arguments.model, gold, sums, arguments.gold)
        comparison = compare(tagger, gold, arguments.input, treebank.convert)
    evaluating.warn_of_untagged(comparison, arguments.gold)
    train = options.treebank(arguments, [arguments.train]) if arguments.train else None
    scores = comparison.scores(evaluating.known_tokens(train) if train else None)
    shown = {name: value for name, value in scores.items() if name not in comparison.unannotated()}
    if arguments.report:
        title = f"{Path(arguments.system or arguments.model).name} on {Path(arguments.gold).name}"
        Destination(arguments.report).write([encoded(report(comparison, shown, title))])
    lines = (f"{name:20}{value:8.{4 if name == 'ECE' else 2}f}" for name, value in shown.items())
    show(json.dumps(scores) if arguments.json else "\n".join(lines))


def _show_coverage(rows: dict[str, Any], as_json: bool) -> None:
    lines = [" " * 14 + "".join(f"{name:>12}" for name in rows["all"])]
    lines += [f"{tag:14}" + "".join(f"{n:12}" for n in row.values()) for tag, row in rows.items()]
    show(json.dumps(rows) if as_json else "\n".join(lines))
