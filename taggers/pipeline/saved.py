"""What all saved models have in common."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from taggers.errors import TaggersError
from taggers.files import StrPath

FORMAT_VERSION = 2

#: What an --out folder holds: the first for a CRF, and the second for any other kind.
BEST_CHECKPOINT = "best.ckpt"
MODEL_JSON = "model.json"


def damaged(path: StrPath) -> TaggersError:
    return TaggersError(
        f"{path}: this is not a taggers model, or it is damaged; copy or train it again"
    )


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

    return json.loads(text, object_hook=restore)
