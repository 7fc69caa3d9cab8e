"""A training run's folder, and whether a command starts it, resumes it or finds it done."""

import json
import logging
import shutil
from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import Any

import yaml

from taggers.errors import TaggersError
from taggers.files import StrPath, checksum, write_json, write_text
from taggers.formats.treebank import Source, read_treebank
from taggers.text.encoding import read_blocks

log = logging.getLogger(__name__)

CONFIG, CHECKSUMS, SCORES = "config.yaml", "checksums.json", "scores.json"
MODELS = ("model.json", "best.ckpt", "last.ckpt")
_RESULTS = (*MODELS, SCORES, "metrics.csv", "curves.png", "rules.txt", "parts", "tensorboard")
#: A requeued job may land on another machine, and these do not change the model.
_FREE = (
    "data.workers",
    "save_minutes",
    "tensorboard",
    "trainer.accelerator",
    "trainer.enable_progress_bar",
    "trainer.log_every_n_steps",
)


def read_config(path: StrPath) -> dict[str, Any]:
    try:
        config = yaml.safe_load("".join(read_blocks(path)))
    except yaml.YAMLError as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0) + 1
        raise TaggersError(f"{path}:{line}: this is not valid YAML; mend the line") from error
    if not isinstance(config, dict | None):
        raise TaggersError(f"{path}:1: expected settings; write them as name: value")
    return config or {}


def checksums(sources: Iterable[Source]) -> list[str]:
    return [
        checksum(s) if isinstance(s, str | Path) and Path(s).is_file() else _content_checksum(s)
        for s in sources
    ]


def _content_checksum(source: Source) -> str:
    digest = sha256()
    for sentence in read_treebank(source):
        digest.update(repr(sentence).encode())
    return digest.hexdigest()


def claim(
    folder: Path, config: dict[str, Any], sums: dict[str, list[str]], overwrite: bool
) -> dict[str, float] | None:
    """Make the folder this run's. Returns the dev scores if this same run has already finished."""
    if folder.exists() and not folder.is_dir():
        raise TaggersError(f"{folder}: this is a file; give a folder to --out")
    if overwrite:
        clear(folder)
    elif any((folder / name).exists() for name in (*MODELS, "parts")):
        if change := _change(folder, config, sums):
            raise TaggersError(
                f"{folder}: this holds a run whose {change}; "
                "choose another --out, or add --overwrite"
            )
        if (folder / SCORES).exists():
            log.info("%s is already finished; add --overwrite to train it again", folder)
            return dict(json.loads((folder / SCORES).read_text()))
    for draft in folder.glob(".*.part"):  # left by a kill
        draft.unlink(missing_ok=True)
    write_text(folder / CONFIG, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
    write_json(folder / CHECKSUMS, sums)
    return None


def clear(folder: Path) -> None:
    """Remove what training wrote, and nothing else."""
    for path in [*(folder / name for name in _RESULTS), *folder.glob("array*.npy")]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def _change(folder: Path, config: dict[str, Any], sums: dict[str, list[str]]) -> str:
    if not (folder / CONFIG).exists() or not (folder / CHECKSUMS).exists():
        return "settings are not known"
    saved = json.loads((folder / CHECKSUMS).read_text())
    for name in sums | saved:
        if saved.get(name) != sums.get(name):
            return f"{name} data has changed since"
    old, new = dict(_flat(read_config(folder / CONFIG))), dict(_flat(config))
    changed = sorted(
        key for key in old.keys() | new.keys() if old.get(key) != new.get(key) and key not in _FREE
    )
    return f"config has changed since ({changed[0]} was {old.get(changed[0])})" if changed else ""


def _flat(config: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
