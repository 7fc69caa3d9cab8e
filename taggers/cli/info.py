from argparse import ArgumentParser, Namespace

from taggers.cli.console import show

SUMMARY = "Show the version, the engine in use, the optional parts, and the bundled models."
EXAMPLE = "taggers info"


def add_arguments(parser: ArgumentParser) -> None:
    """It has none."""


def run(arguments: Namespace) -> None:
    from taggers.models.installation import description

    show(description())
