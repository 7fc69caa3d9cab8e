"""Arguments that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from taggers.errors import TaggersError

if TYPE_CHECKING:
    from taggers.formats.treebank import Treebank

# Repeated from the library, so that --help has nothing heavy to import.
KINDS = ("crf", "hmm", "maxent", "mxl", "ngram", "baseline")
STRATEGIES = ("agreement", "majority", "confident", "weighted")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text} is not a whole number from 1")
    return int(text)


def probability(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise ArgumentTypeError(f"{text} is not between 0 and 1")
    return float(text)


def _member(text: str) -> tuple[str, str]:
    name, _, file = text.partition("=")
    if not name or not file:
        raise ArgumentTypeError(f"{text} is not NAME=FILE")
    return name, file


def add_member(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--member",
        type=_member,
        action="append",
        default=[],
        metavar="NAME=FILE",
        help="another tool's CoNLL-U for the same text",
    )


def add_hardware(parser: ArgumentParser) -> None:
    parser.add_argument("--device", help="cpu, cuda or cuda:N")
    parser.add_argument("--threads", type=positive, metavar="N", help="CPU threads")


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-m",
        "--model",
        default="auto",
        help="he, ar, auto (the default), a model file, or a model's folder",
    )
    parser.add_argument("--lexicon", metavar="FILE", help="your own analyses, as a segment table")
    add_member(parser)
    add_hardware(parser)


def model_arguments(arguments: Namespace) -> dict[str, Any]:
    """For `load`."""
    return {
        "model": arguments.model,
        "device": arguments.device or "cpu",
        "threads": arguments.threads,
        "lexicon": arguments.lexicon,
        "members": dict(arguments.member),
    }


def add_encoding(parser: ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="E", help="of the input; detected if not given")


def add_reading(parser: ArgumentParser) -> None:
    add_encoding(parser)
    parser.add_argument(
        "--column", choices=("upos", "xpos"), default="upos", help="where a treebank's tags are"
    )
    parser.add_argument("--tag-map", metavar="FILE", help="lines of FINE and COARSE, to merge tags")


def treebank(arguments: Namespace, files: Sequence[str]) -> "Treebank":
    from taggers.formats.treebank import Treebank, read_tag_map

    mapping = read_tag_map(arguments.tag_map) if arguments.tag_map else {}
    return Treebank(list(files), arguments.encoding, arguments.column, mapping)


def parse_settings(flags: Sequence[str]) -> dict[str, Any]:
    """From `--optim.rate 0.001 --data.noise=0 --tensorboard`, with values read as YAML."""
    import yaml

    texts: dict[str, str | None] = {}
    for flag in flags:
        if flag.startswith("--"):
            name, equals, value = flag[2:].partition("=")
            texts[name.replace("-", "_")] = value if equals else None
        elif texts and texts[last := list(texts)[-1]] is None:
            texts[last] = flag
        else:
            raise TaggersError(f"unexpected argument {flag}; write a setting as --name value")
    try:
        return {
            name: True if text is None else yaml.safe_load(text) for name, text in texts.items()
        }
    except yaml.YAMLError as error:
        raise TaggersError("a setting's value is not valid YAML; quote it") from error
