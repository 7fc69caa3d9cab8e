"""The errors that a user can fix."""

import importlib
from types import ModuleType


class TaggersError(ValueError):
    """A mistake in the input or the settings. Its message is one line that ends with the remedy."""


class NotTextError(TaggersError, TypeError):
    """Something else was given where text belongs."""


def require(module: str, extra: str | None = None) -> ModuleType:
    """Import what an extra brings or the slim install lacks, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        wanted = f"'semitic-taggers[{extra}]'" if extra else package
        raise TaggersError(f"{package} is not installed; run: pip install {wanted}") from error
