"""The entry point: parse, run one command, and turn a user's mistake into one line."""

import argparse
import gc
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

from taggers import __version__
from taggers.cli import (
    check,
    combine,
    completion,
    count,
    crossval,
    data,
    distil,
    evaluate,
    export,
    info,
    select,
    selftest,
    tag,
    train,
)
from taggers.errors import TaggersError
from taggers.text.terminal import printable

COMMANDS = (
    *(tag, count, select, train, evaluate, combine, crossval),
    *(check, export, distil, data, info, selftest, completion),
)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {printable(message)}; see {self.prog} --help\n")


def build_parser() -> Parser:
    parser = Parser(
        prog="taggers",
        description="Cut Arabic and Hebrew text into sentences, tokens and words, and tag "
        "each word.",
        epilog=f"example:\n  {tag.EXAMPLE}",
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
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # the help has Hebrew, whatever the locale
    arguments, extra = build_parser().parse_known_args(argv)
    if extra and hasattr(arguments, "settings"):
        arguments.settings = extra
    elif extra and hasattr(arguments, "files") and not any(item.startswith("-") for item in extra):
        arguments.files += extra
    elif extra:
        arguments.parser.error(f"unrecognized arguments: {' '.join(extra)}")
    _log_to_stderr()
    _set_threads(arguments)
    if threading.current_thread() is threading.main_thread():
        _leave_tidily_on_signals()
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, sys.stdout.fileno())  # or Python complains at exit
    except KeyboardInterrupt:
        sys.exit(130)
    except TaggersError as error:
        sys.exit(f"taggers: {printable(' '.join(str(error).splitlines()))}")
    except ModuleNotFoundError as error:
        sys.exit(
            f"taggers: this needs {error.name}, which the slim install lacks; "
            "run: pip install semitic-taggers"
        )
    except OSError as error:
        place = printable(f"{error.filename}: ") if error.filename else ""
        sys.exit(
            f"taggers: {place}{error.strerror or error}; "
            "check the path, its permissions and the free space"
        )
    gc.freeze()  # or Python takes the caches apart, object by object, before it exits


def _set_threads(arguments: argparse.Namespace) -> None:
    """These are read by torch and by NumPy's BLAS, neither of which is loaded yet."""
    if threads := getattr(arguments, "threads", None):
        os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = str(threads)
    elif hasattr(arguments, "files"):
        # In tagging, BLAS sees only small matrices, on which threads cost more than they give.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _leave_tidily_on_signals() -> None:
    """As an exception, so that unfinished files are removed. One that nohup ignores stays so."""
    for name in ("SIGTERM", "SIGHUP", "SIGUSR1"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))


class _Printable(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def _log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Printable())
    log = logging.getLogger("taggers")
    log.handlers = [handler]
    log.propagate = False
    log.setLevel(logging.INFO)
