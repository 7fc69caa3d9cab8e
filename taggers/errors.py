"""The errors that a user can fix."""

import importlib
from types import ModuleType


class TaggersError(ValueError):
    """A mistake in the input or the settings. Its message is one line that ends with the remedy."""


class NotTextError(TaggersError, TypeError):
    """Something else was given where text belongs."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise TaggersError(
            f"{module.partition('.')[0]} is not installed; "
            f"run: pip install 'semitic-taggers[{extra}]'"
        ) from error
