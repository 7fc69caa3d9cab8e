"""The files in a model's folder that are ours. A command removes or replaces no others."""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from taggers.errors import TaggersError
from taggers.models.folders import files_of
from taggers.pipeline.saved import BEST_CHECKPOINT, LAST_CHECKPOINT, MODEL_JSON, PARTS, RUN_EXPORT
from taggers.support.files import DRAFTS, StrPath, replacing, write_json

CONFIG = "config.yaml"
RECORD = "checksums.json"
SCORES = "scores.json"
RULES = "rules.txt"
#: Where a new model grows, so that the old one stays until it is whole.
STAGING = ".taggers-new"

#: Patterns for what each kind of work may write.
CRF_FILES = [BEST_CHECKPOINT, LAST_CHECKPOINT, RUN_EXPORT, "metrics.csv", "curves.png"]
TENSORBOARD_FILES = ["tensorboard/events.out.tfevents.*", "tensorboard/hparams.yaml"]
FOLDER_MODEL_FILES = [MODEL_JSON, "array[0-9].npy", "array[0-9][0-9].npy"]


def part_files(name: str) -> list[str]:
    return [f"{PARTS}/{name}", f"{PARTS}/{name}.*", f"{PARTS}/{name}/**/*"]


def read_record(folder: Path) -> dict[str, Any]:
    """What a run has noted of itself; nothing if the file is missing or someone else's.

    `written` lists a finished run's files, and `claimed` has patterns for an unfinished one's.
    Release 0.1 noted only the checksums of its data.
    """
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (OSError, ValueError):
        return {}
    is_ours = isinstance(record, dict) and ("written" in record or "starting model" in record)
    return record if is_ours else {}


def matching(folder: Path, patterns: Iterable[str]) -> set[Path]:
    found = (path for pattern in patterns for path in folder.glob(pattern))
    return {path for path in found if not path.is_dir() or path.is_symlink()}


def owned(folder: Path) -> set[Path]:
    record = read_record(folder)
    if "written" not in record:
        return _owned_in_release_one(folder, bool(record))
    names = [name for name in record["written"] if _is_inside(name)]
    files = {folder / name for name in names if (folder / name).is_file()}
    return {
        folder / RECORD,
        *files,
        *matching(folder, filter(_is_inside, record.get("claimed", ()))),
    }


def _is_inside(name: str) -> bool:
    return not Path(name).is_absolute() and ".." not in Path(name).parts


def _owned_in_release_one(folder: Path, was_trained: bool) -> set[Path]:
    """What its config and its model's own description show that it wrote."""
    files = _model_files(folder)
    names = [SCORES] if files else []
    if files and '"rules": [[' in (folder / MODEL_JSON).read_text("utf-8"):
        names.append(RULES)
    if was_trained:
        names += [CONFIG, RECORD, SCORES]
        with suppress(OSError, yaml.YAMLError, AttributeError):
            config = yaml.safe_load((folder / CONFIG).read_bytes())
            home = f"{PARTS}/base/" if config.get("retag") else ""
            names += [RULES] if home else []
            is_crf = config.get("tagger") == "crf"
            patterns = [*CRF_FILES, "hpc_ckpt_*.ckpt"] if is_crf else []
            patterns += TENSORBOARD_FILES if config.get("tensorboard") else []
            files += matching(
                folder, (home + pattern for pattern in patterns if pattern != RUN_EXPORT)
            )
            files += _model_files(folder / home) if home else []
    return {*files, *matching(folder, names)}


def _model_files(folder: Path) -> list[Path]:
    try:
        is_ours = b'"format_version"' in (folder / MODEL_JSON).read_bytes()[:200]
        return [file for file in files_of(folder) if file.is_file()] if is_ours else []
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []


def holds_model(folder: Path) -> bool:
    return bool(owned(folder) & {folder / MODEL_JSON, folder / BEST_CHECKPOINT})


def refuse_clashes(
    folder: Path, patterns: list[str], inputs: Iterable[StrPath], replaces: bool
) -> None:
    """Stop if work that writes `patterns` would touch someone else's file, or one that it reads."""
    if folder.exists() and not folder.is_dir():
        raise TaggersError(f"{folder}: this is a file; give a folder to --out")
    ours = owned(folder)
    # Any model.json would hide a checkpoint beside it.
    taken = matching(folder, [*patterns, RECORD, MODEL_JSON]) - ours
    names = {Path(pattern) for pattern in patterns if not pattern.startswith(PARTS)}
    taken |= {folder / name for name in names if (folder / name).is_dir()}
    taken |= {
        folder / p.split("/")[0]
        for p in patterns
        if "/" in p and (folder / p.split("/")[0]).is_file()
    }
    if taken:
        raise TaggersError(
            f"{min(taken)}: this would be replaced, and taggers did not write it; "
            "move it, or choose another --out"
        )
    doomed = {os.path.realpath(path) for path in ours} if replaces else set()
    for source in inputs:
        if os.path.realpath(source) in doomed:
            raise TaggersError(
                f"{source}: this is an input, and would be replaced; choose another --out"
            )


def claim(folder: Path, patterns: list[str], notes: dict[str, Any]) -> None:
    """Note what is about to be written, before any of it is."""
    names = sorted(path.relative_to(folder).as_posix() for path in owned(folder))
    for draft in folder.glob(DRAFTS):  # left by a kill
        draft.unlink(missing_ok=True)
    write_json(folder / RECORD, {**notes, "written": names, "claimed": patterns})


def settle(folder: Path) -> None:
    """Narrow the claim to the files that were really written."""
    claim(folder, [], read_record(folder))


def remove(folder: Path, kept: Iterable[Path] = ()) -> None:
    """Remove our files, and then the folders that only they were in."""
    files = owned(folder) - set(kept)
    for path in sorted(files, key=lambda path: path.name == RECORD):
        path.unlink(missing_ok=True)
    inner = {parent for path in files for parent in path.parents if folder in parent.parents}
    for parent in sorted(inner, reverse=True):
        with suppress(OSError):
            parent.rmdir()


def discard_staging(folder: Path) -> None:
    remove(folder / STAGING)
    for draft in (folder / STAGING).rglob(DRAFTS):
        draft.unlink()
    for inner in [*sorted((folder / STAGING).rglob("*"), reverse=True), folder / STAGING]:
        with suppress(OSError):
            inner.rmdir()


def promote_staging(folder: Path) -> None:
    """Put the finished new model in place of the old. If it is cut short, it can be done again."""
    staging = folder / STAGING
    names = sorted(path.relative_to(staging) for path in owned(staging) if path.name != RECORD)
    claim(folder, [name.as_posix() for name in names], read_record(folder))
    remove(folder, kept=[folder / RECORD, *(folder / name for name in names)])
    for name in [*sorted(names, key=lambda name: name.name == MODEL_JSON), Path(RECORD)]:
        with replacing(folder / name) as draft:
            try:
                os.link(staging / name, draft)
            except OSError:  # a file system with no hard links
                shutil.copyfile(staging / name, draft)
    discard_staging(folder)
