import textwrap
from argparse import Action, ArgumentParser, Namespace
from typing import Any

from taggers.cli import options
from taggers.cli.console import show

SUMMARY = "Train or fine-tune a tagger. Any setting is also a flag: see --help-settings."
EXAMPLE = "taggers train --from he --train corrected.xlsx --out runs/mine"


class _SettingsHelp(Action):
    def __call__(self, parser: ArgumentParser, namespace: Namespace, kind: Any, *_: Any) -> None:
        show(settings_help(kind))
        parser.exit()


def settings_help(kind: str) -> str:
    from taggers.neural.settings import Recipe
    from taggers.support.settings import help_of
    from taggers.training.train_classic import SETTINGS

    lines = [f"Settings of {kind}. Each is a flag, and a key in --config."]
    if kind == "crf":
        lines.append("The size of the data, --from and distilling move some of the defaults.")
    for flag, text in help_of(Recipe() if kind == "crf" else SETTINGS[kind]()):
        lines += [
            f"  {flag}",
            *textwrap.wrap(text, 80, initial_indent=" " * 6, subsequent_indent=" " * 6),
        ]
    return "\n".join(lines)


def add_arguments(parser: ArgumentParser) -> None:
    add_training(parser)
    parser.add_argument(
        "--tagger",
        choices=options.KINDS,
        metavar="KIND",
        help=f"{', '.join(options.KINDS)}; crf by default",
    )
    parser.add_argument(
        "--retag", action="store_true", help="learn rules on dev that fix the tagger's errors"
    )


def add_training(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--train",
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="treebank files, Parquet files or hub names",
    )
    parser.add_argument(
        "--dev", metavar="FILE", help="to choose the model on; a tenth of train if not given"
    )
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="the run's folder; the same command resumes it"
    )
    parser.add_argument("--from", dest="start", metavar="MODEL", help="fine-tune this model")
    parser.add_argument(
        "--silver",
        default=[],
        nargs="+",
        action="extend",
        metavar="FILE",
        help="model-labelled text to learn from too, which adds no labels or lemmas",
    )
    parser.add_argument(
        "--dictionary", metavar="FILE", help="forms with their lemmas and roots, kept in the model"
    )
    parser.add_argument(
        "--config", metavar="YAML", help="a recipe: a file, or gpu, encoder-gpu, teacher or student"
    )
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument(
        "--analyser", action="append", default=[], metavar="NAME", help="hspell or buckwalter"
    )
    parser.add_argument(
        "--freeze-encoder", action="store_true", help="train only the layers above the BiLSTMs"
    )
    labels = parser.add_mutually_exclusive_group()
    labels.add_argument(
        "--keep-labels",
        action="store_true",
        help="with --from, keep every old tag, feature and restored word, whatever the data",
    )
    labels.add_argument(
        "--new-labels", action="store_true", help="with --from, follow the new data alone"
    )
    parser.add_argument(
        "--help-settings",
        action=_SettingsHelp,
        nargs="?",
        const="crf",
        choices=options.KINDS,
        metavar="KIND",
        help="list every setting of a kind of tagger, with its type, range and default",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the run in --out")
    options.add_reading(parser)
    options.add_hardware(parser)
    parser.set_defaults(settings=[])


def training_arguments(arguments: Namespace) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if arguments.freeze_encoder:
        settings["optim.freeze_encoder"] = True
    if arguments.keep_labels or arguments.new_labels:
        settings["keep_labels"] = arguments.keep_labels
    if arguments.device:
        settings["trainer.accelerator"], _, index = arguments.device.partition(":")
        settings |= {"trainer.devices": f"{index},"} if index else {}
    names = (
        "train",
        "out",
        "dev",
        "start",
        "silver",
        "dictionary",
        "config",
        "seed",
        "column",
        "tag_map",
        "encoding",
        "overwrite",
    )
    shared = {name: getattr(arguments, name) for name in names}
    return {
        **shared,
        "analysers": arguments.analyser,
        "settings": settings | options.parse_settings(arguments.settings),
    }


def run(arguments: Namespace) -> None:
    from taggers.training.runs import train

    train(tagger=arguments.tagger, retag=arguments.retag, **training_arguments(arguments))
