"""Lines for the user, in UTF-8 under any locale."""

import sys

from taggers.support.files import encoded
from taggers.text.terminal import printable


def show(text: str) -> None:
    sys.stdout.buffer.write(encoded(f"{printable(text) if sys.stdout.isatty() else text}\n"))
