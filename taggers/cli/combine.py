from argparse import ArgumentParser, Namespace

from taggers.cli import options

SUMMARY = "Combine taggers into one model that votes, which often beats the best of them."
EXAMPLE = "taggers combine -m runs/crf -m runs/hmm -m runs/maxent --dev dev.conllu --out runs/all"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-m", "--model", action="append", required=True, help="a member; the first gives the lemmas"
    )
    options.add_member(parser)
    parser.add_argument(
        "--dev", required=True, metavar="FILE", help="a treebank that no member trained on"
    )
    parser.add_argument("--out", required=True, metavar="DIR")
    parser.add_argument(
        "--strategy",
        choices=options.STRATEGIES,
        help="the best on dev if not given",
    )
    parser.add_argument(
        "--backoff",
        metavar="MEMBER",
        help="who decides with no majority; the most confident if not given",
    )
    parser.add_argument(
        "--retag", action="store_true", help="first learn rules that fix each member's errors"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the model in --out")
    options.add_reading(parser)


def run(arguments: Namespace) -> None:
    from taggers.training.combining import combine_models

    choices = {
        name: getattr(arguments, name) for name in ("strategy", "backoff", "retag", "overwrite")
    }
    combine_models(
        arguments.model,
        options.treebank(arguments, [arguments.dev], "dev"),
        arguments.out,
        members=dict(arguments.member),
        **choices,
    )
