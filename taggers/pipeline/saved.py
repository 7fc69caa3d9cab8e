"""What all saved models have in common."""

from typing import Any

from taggers.errors import TaggersError
from taggers.files import StrPath

FORMAT_VERSION = 1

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
