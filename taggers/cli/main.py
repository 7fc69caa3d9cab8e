"""The entry point: parse, run one command, and turn a user's mistake into one line."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from taggers import __version__
from taggers.cli import (
    check,
    combine,
    completion,
    crossval,
    data,
    distil,
    evaluate,
    export,
    tag,
    train,
)
from taggers.cli.console import visible
from taggers.errors import TaggersError

COMMANDS = (tag, train, evaluate, combine, crossval, check, export, distil, data, completion)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {visible(message)}; see {self.prog} --help\n")


def build_parser() -> Parser:
    parser = Parser(
        prog="taggers",
        description="Cut Arabic and Hebrew text into sentences, tokens and words, and tag "
        "each word.",
        epilog="example:\n  taggers tag data/he.txt",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"taggers {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, parser=command, root=parser)
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    arguments, extra = build_parser().parse_known_args(argv)
    if extra and hasattr(arguments, "settings"):
        arguments.settings = extra
    elif extra and hasattr(arguments, "files") and not any(item.startswith("-") for item in extra):
        arguments.files += extra
    elif extra:
        arguments.parser.error(f"unrecognized arguments: {' '.join(extra)}")
    _log_to_stderr()
    if threads := getattr(arguments, "threads", None):
        # Read by torch and by NumPy's BLAS, neither of which is loaded yet.
        os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = str(threads)
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # or Python complains at exit
    except KeyboardInterrupt:
        sys.exit(130)
    except TaggersError as error:
        sys.exit(f"taggers: {visible(' '.join(str(error).splitlines()))}")
    except ModuleNotFoundError as error:
        sys.exit(f"taggers: this needs {error.name}; install semitic-taggers with its dependencies")
    except OSError as error:
        place = visible(f"{error.filename}: ") if error.filename else ""
        sys.exit(
            f"taggers: {place}{error.strerror or error}; "
            "check the path, its permissions and the free space"
        )


def _log_to_stderr() -> None:
    log = logging.getLogger("taggers")
    log.handlers, log.propagate = [logging.StreamHandler()], False
    log.setLevel(logging.INFO)
