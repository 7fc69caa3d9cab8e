from argparse import ArgumentParser, Namespace

from taggers.cli.console import show

SUMMARY = "Print a shell's completion script."
EXAMPLE = 'eval "$(taggers completion bash)"'

_PATHS = {
    "files",
    "file",
    "gold",
    "system",
    "model",
    "train",
    "dev",
    "out",
    "start",
    "config",
    "lexicon",
    "raw",
    "against",
    "tag_map",
    "report",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "tcsh"))


def run(arguments: Namespace) -> None:
    import shtab

    commands = next(
        action for action in arguments.root._actions if isinstance(action.choices, dict)
    )
    for action in (action for command in commands.choices.values() for action in command._actions):
        if action.dest in _PATHS:
            action.complete = shtab.FILE
    show(shtab.complete(arguments.root, arguments.shell))
