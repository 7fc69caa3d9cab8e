"""Arguments that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from taggers.document import UD_TAGS
from taggers.errors import TaggersError

if TYPE_CHECKING:
    from taggers.corpus.reading import Reader
    from taggers.formats.treebank import Treebank

# Repeated from the library, so that --help has nothing heavy to import.
KINDS = ("crf", "hmm", "maxent", "mxl", "ngram", "baseline")
STRATEGIES = ("agreement", "majority", "confident", "weighted")
INPUTS = (
    *("text", "paragraphs", "lines", "tokens", "conllu", "jsonl"),
    *("csv", "xlsx", "parquet", "docx", "html", "tsv", "srt", "vtt"),
)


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
        help="he, he-iahlt, ar, a model's file or folder, or one for each script, as he-iahlt,ar; "
        "auto, the default, is he,ar",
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


def add_corpus(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="files or folders; standard input if none is given"
    )
    add_model(parser)
    parser.add_argument(
        "-o",
        "--out",
        help="write to this file: .csv, .xlsx and .parquet are tables; .gz compresses",
    )
    parser.add_argument(
        "--input",
        choices=INPUTS,
        help="what the input is; told by each file's name and content if not given",
    )
    parser.add_argument("--field", metavar="NAME", help="the column of a table that holds the text")
    add_encoding(parser)


def reader(arguments: Namespace) -> "Reader":
    from taggers.corpus.reading import Reader

    return Reader(arguments.input, arguments.encoding, arguments.field)


def add_pos(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--pos", type=_tags, metavar="TAGS", help="keep only these, as NOUN,PROPN,VERB,ADJ"
    )


def _tags(text: str) -> tuple[str, ...]:
    tags = [tag.strip() for tag in text.split(",") if tag.strip()]
    if not tags:
        raise ArgumentTypeError("it names no tag")
    return tuple(tag.upper() if tag.upper() in UD_TAGS else tag for tag in tags)


def add_min_confidence(parser: ArgumentParser, default: float = 0.0) -> None:
    parser.add_argument(
        "--min-confidence",
        type=probability,
        default=default,
        metavar="P",
        help="mark the tokens that are less likely to be right",
    )


def add_workers(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", type=positive, metavar="N", help="processes on this machine")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask cluster")


def add_encoding(parser: ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="E", help="of the input; detected if not given")


def add_reading(parser: ArgumentParser) -> None:
    add_encoding(parser)
    parser.add_argument(
        "--column", choices=("upos", "xpos"), default="upos", help="where a treebank's tags are"
    )
    parser.add_argument("--tag-map", metavar="FILE", help="lines of FINE and COARSE, to merge tags")


def treebank(arguments: Namespace, files: Sequence[str], role: str = "train") -> "Treebank":
    from taggers.formats.treebank import Treebank, read_tag_map

    mapping = read_tag_map(arguments.tag_map) if arguments.tag_map else {}
    return Treebank(list(files), arguments.encoding, arguments.column, mapping, role)


def parse_settings(flags: Sequence[str]) -> dict[str, Any]:
    """From `--optim.lr 0.001 --data.noise=0 --tensorboard`, with values read as YAML."""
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
