"""What all saved models have in common."""

import io
import json
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from taggers.errors import TaggersError
from taggers.support.files import StrPath
from taggers.support.garbage import collector_paused

FORMAT_VERSION = 2

#: What an --out folder holds: the first for a CRF, and the second for any other kind.
BEST_CHECKPOINT = "best.ckpt"
MODEL_JSON = "model.json"
LAST_CHECKPOINT = "last.ckpt"
#: The best checkpoint's export, which tagging uses in its place.
RUN_EXPORT = "best.taggers"
#: Where a folder keeps the models inside it.
PARTS = "parts"


def damaged(path: StrPath) -> TaggersError:
    return TaggersError(
        f"{path}: this is not a taggers model, or it is damaged; copy or train it again"
    )


@contextmanager
def refusing_damage(path: StrPath) -> Iterator[None]:
    """Whatever a damaged file makes its readers raise becomes one clear line."""
    try:
        yield
    except (TaggersError, ImportError, PermissionError):
        raise
    except Exception as error:
        raise damaged(path) from error


def read_array(data: bytes) -> np.ndarray:
    """From the whole of a .npy file."""
    file = io.BytesIO(data)
    with warnings.catch_warnings(action="ignore"):
        np.lib.format.read_magic(file)
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "biuf":
        raise ValueError("this is no array of numbers")
    values = np.frombuffer(data, dtype, offset=file.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")


def _infinity(text: str) -> float:
    if text == "NaN":
        raise ValueError("a number is NaN")
    return -math.inf if text.startswith("-") else math.inf


def check_version(description: Any, path: StrPath) -> None:
    version = description.get("format_version") if isinstance(description, dict) else None
    if not isinstance(version, int):
        raise damaged(path)
    if version > FORMAT_VERSION:
        raise TaggersError(
            f"{path}: model format {version} is newer than this release reads; "
            "upgrade semitic-taggers"
        )


def pack(description: dict[str, Any]) -> tuple[str, list[np.ndarray]]:
    """JSON in which `{"$array": n}` stands for each array, and those arrays."""
    arrays: list[np.ndarray] = []

    def set_aside(array: np.ndarray) -> dict[str, int]:
        arrays.append(array)
        return {"$array": len(arrays) - 1}

    return json.dumps(description, ensure_ascii=False, default=set_aside), arrays


def unpack(text: str | bytes, array: Callable[[int], np.ndarray]) -> Any:
    """The reverse of `pack`. `array` fetches one by its number."""

    def restore(value: dict[str, Any]) -> Any:
        return array(int(value["$array"])) if value.keys() == {"$array"} else value

    with collector_paused():
        return json.loads(text, object_hook=restore, parse_constant=_infinity)
