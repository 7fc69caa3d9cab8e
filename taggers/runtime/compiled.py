"""What the optional C modules share. They are built at install time, where there is a compiler."""

import importlib
from types import ModuleType

import numpy as np


def extension(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(f"taggers.runtime.{name}")
    except ImportError:
        return None


def aligned(array: np.ndarray) -> np.ndarray:
    """The array, or else a copy, that starts on a cache line."""
    if array.flags.c_contiguous and array.ctypes.data % 64 == 0:
        return array
    memory = np.empty(array.nbytes + 64, np.uint8)
    copy = memory[-memory.ctypes.data % 64 :][: array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy
