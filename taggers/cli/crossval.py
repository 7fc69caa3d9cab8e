import json
from argparse import ArgumentParser, Namespace

from taggers.cli import options
from taggers.cli.console import show

SUMMARY = "Cross-validate taggers or configs, and test each against the first."
EXAMPLE = "taggers crossval --train train.conllu --tagger baseline --tagger hmm --folds 3"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--train", required=True, nargs="+", action="extend", metavar="FILE")
    parser.add_argument(
        "--tagger",
        choices=options.KINDS,
        action="append",
        default=[],
        metavar="KIND",
        help="a kind with its defaults",
    )
    parser.add_argument(
        "--config",
        action="append",
        default=[],
        metavar="YAML",
        help="a recipe, which names its tagger",
    )
    parser.add_argument("-k", "--folds", type=options.positive, default=5, metavar="K")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument(
        "--out", metavar="DIR", help="keep the models here, so that a rerun resumes"
    )
    parser.add_argument("--json", action="store_true", help="print every metric and fold")
    parser.add_argument("--overwrite", action="store_true", help="replace the runs in --out")
    options.add_reading(parser)
    parser.set_defaults(settings=[])


def run(arguments: Namespace) -> None:
    from taggers.training.crossval import METRICS, crossval

    shared = {"seed": arguments.seed, "settings": options.parse_settings(arguments.settings)}
    shared["overwrite"] = arguments.overwrite
    configs = {kind: {"tagger": kind, **shared} for kind in arguments.tagger}
    configs |= {path: {"config": path, **shared} for path in arguments.config}
    results = crossval(
        options.treebank(arguments, arguments.train),
        configs or {"crf": shared},
        arguments.folds,
        arguments.out,
    )
    if arguments.json:
        show(json.dumps(results))
        return
    for name, metrics in results.items():
        show(name)
        for metric, summary in ((metric, metrics[metric]) for metric in METRICS):
            test = (
                f"  {summary['difference']:+.2f}, p = {summary['p']:.4f}" if "p" in summary else ""
            )
            show(f"  {metric:18} mean {summary['mean']:6.2f}  sd {summary['sd']:.2f}{test}")
