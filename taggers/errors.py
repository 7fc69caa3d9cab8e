"""The error that a user can mend."""

import importlib
from types import ModuleType


class TaggersError(ValueError):
    """A mistake in the input or the settings. Its message is one line that ends with the remedy."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise TaggersError(
            f"{module} is not installed; run: pip install 'semitic-taggers[{extra}]'"
        ) from error
