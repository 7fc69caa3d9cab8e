"""A training run's folder, and whether a command starts it, resumes it or finds it done."""

import json
import logging
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import yaml

from taggers.errors import TaggersError
from taggers.formats.treebank import Source, read_treebank
from taggers.pipeline.saved import BEST_CHECKPOINT, LAST_CHECKPOINT, MODEL_JSON, PARTS
from taggers.support.files import StrPath, checksum, write_json, write_text
from taggers.support.settings import OLD_NAMES, flattened
from taggers.text.encoding import read_blocks
from taggers.training import ownership
from taggers.training.ownership import CONFIG, SCORES, STAGING

log = logging.getLogger(__name__)

#: A resumed run may change these, and goes on where it was.
_FREE = {
    *("data.workers", "save_minutes", "tensorboard", "optim.lr", "optim.encoder_lr"),
    *(f"trainer.{name}" for name in ("accelerator", "precision", "strategy", "max_time")),
    *(f"trainer.{name}" for name in ("logger", "callbacks", "plugins", "profiler")),
    *("trainer.enable_progress_bar", "trainer.log_every_n_steps"),
}
#: A finished run would have come out otherwise with other values of these.
_FREE_ONLY_IF_UNFINISHED = {"optim.lr", "optim.encoder_lr"}
#: These may change while their product, the characters of a step, stays the same.
_STEP_SIZE = ("data.batch_characters", "trainer.accumulate_grad_batches", "ranks")
_LAYOUT = {*_STEP_SIZE, "trainer.devices", "trainer.num_nodes"}
_LENGTHS = {"trainer.max_epochs", "trainer.max_steps"}
_PACKAGED = Path(__file__).parent.parent / "configs"


def config_path(name: StrPath) -> Path:
    """A file, or else a packaged recipe, as `gpu`."""
    packaged = _PACKAGED / f"{Path(name).name.removesuffix('.yaml')}.yaml"
    is_name = Path(name).parent in (Path(), Path("configs"))
    if not os.path.isfile(name) and is_name and packaged.is_file():
        return packaged
    if not os.path.exists(name):
        names = ", ".join(sorted(path.stem for path in _PACKAGED.glob("*.yaml")))
        raise TaggersError(f"{name}: no such config; give a YAML file, or one of {names}")
    return Path(name)


def read_config(path: StrPath) -> dict[str, Any]:
    text = "".join(read_blocks(config_path(path))).replace("\xa0", " ")
    try:
        config = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError) as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0) + 1
        raise TaggersError(f"{path}:{line}: this is not valid YAML; fix the line") from error
    if not isinstance(config, dict | None):
        raise TaggersError(f"{path}:1: expected settings; write them as name: value")
    return {str(name): value for name, value in (config or {}).items()}


def checksums(sources: Iterable[Source], role: str = "train") -> list[str]:
    return [
        checksum(s)
        if isinstance(s, str | Path) and Path(s).is_file()
        else _content_checksum(s, role)
        for s in sources
    ]


def _content_checksum(source: Source, role: str) -> str:
    digest = sha256()
    for sentence in read_treebank(source, role=role):
        # As release 0.1 wrote a sentence, so that its runs still resume.
        digest.update(repr(sentence).replace(", root=None", "").encode())
    return digest.hexdigest()


def plain(value: Any) -> Any:
    """As YAML can hold it. The caller's own object is named by its class."""
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, str | int | float | None):
        return value
    return {"class_path": f"{type(value).__module__}.{type(value).__qualname__}"}


@dataclass
class Run:
    """What a command asks for."""

    folder: Path
    config: dict[str, Any]
    #: The checksums of its data, by role.
    sums: dict[str, list[str]]
    ranks: int
    #: Patterns for the files that it may write.
    files: list[str]
    inputs: list[StrPath]
    overwrite: bool
    #: Whether release 0.1 would have noted these checksums for its model-labelled text.
    is_same_silver: Callable[[list[str]], bool] = lambda _: False

    def plan(self) -> "Plan":
        """It only reads, so every rank can ask. It refuses before any work is done."""
        if self.folder.exists() and not self.folder.is_dir():
            raise TaggersError(f"{self.folder}: this is a file; give a folder to --out")
        plan = self._plan()
        is_own_config = self._has_own_config()
        inputs = [path for path in self.inputs if not (is_own_config and self._is_config(path))]
        if not plan.is_finished:
            replaces = plan.is_fresh or plan.place != self.folder
            ownership.refuse_clashes(self.folder, self.files, inputs, replaces)
        if not is_own_config and not plan.is_finished and any(map(self._is_config, self.inputs)):
            raise TaggersError(
                f"{self.folder / CONFIG}: this would be replaced; give --config a copy"
            )
        return plan

    def _plan(self) -> "Plan":
        folder = self.folder
        staging = self.folder / STAGING
        if _has_begun(staging) and not self._refusal(staging) and not self._changes(staging):
            return Plan(self, staging)
        if self.overwrite and not self._resumes_despite_overwrite():
            return Plan(self, staging if ownership.holds_model(folder) else folder, is_fresh=True)
        place = staging if _has_begun(staging) and not self._refusal(staging) else folder
        if not _has_begun(place):
            return Plan(self, folder, is_fresh=True)
        if refusal := self._refusal(place):
            raise TaggersError(
                f"{folder}: this holds a run whose {refusal}; "
                "choose another --out, or add --overwrite"
            )
        is_longer = bool(self._changes(place).keys() & _LENGTHS)
        return Plan(
            self, place, is_finished=place == folder and _is_finished(place) and not is_longer
        )

    def _resumes_despite_overwrite(self) -> bool:
        """A requeued job has the same flags as when it began, and must not begin again."""
        folder = self.folder
        if not _has_begun(folder) or self._refusal(folder) or self._changes(folder):
            return False
        is_requeued = os.environ.get("SLURM_RESTART_COUNT", "0") != "0"
        began_so = ownership.read_record(folder).get("overwrite")
        return is_requeued or (bool(began_so) and not _is_finished(folder))

    def _settings(self) -> dict[str, Any]:
        return {**dict(flattened(self.config)), "ranks": self.ranks}

    def _changes(self, place: Path) -> dict[str, tuple[Any, Any]]:
        """The old and the new value of each setting that differs."""
        record = ownership.read_record(place)
        new = self._settings()
        old = record.get("settings") or _release_one_settings(read_config(place / CONFIG), new)
        names = sorted(old.keys() | new.keys())
        return {n: (old.get(n), new.get(n)) for n in names if old.get(n) != new.get(n)}

    def _refusal(self, place: Path) -> str:
        record = ownership.read_record(place)
        if "train" not in record or not ("settings" in record or (place / CONFIG).exists()):
            return "settings are not known"
        for name in ("train", "dev", "silver", "starting model", "dictionary"):
            is_same = record.get(name) == self.sums.get(name)
            if not is_same and not (name == "silver" and self.is_same_silver(record[name])):
                return f"{name} data has changed since"
        changes = self._changes(place)
        free = _FREE - _FREE_ONLY_IF_UNFINISHED if _is_finished(place) else set(_FREE)
        free |= {name for name in _LENGTHS & changes.keys() if _is_longer(*changes[name])}
        now = self._settings()
        before = {name: changes.get(name, (now.get(name),))[0] or 1 for name in _STEP_SIZE}
        ratio = math.prod((now.get(name) or 1) / before[name] for name in _STEP_SIZE)
        if math.isclose(ratio, 1, rel_tol=0.01):
            free |= _LAYOUT
        name = next((name for name in changes if name not in free), "")
        return f"config has changed since ({name} was {changes[name][0]})" if name else ""

    def _is_config(self, path: StrPath) -> bool:
        return os.path.realpath(path) == os.path.realpath(self.folder / CONFIG)

    def _has_own_config(self) -> bool:
        """Whether the folder's config says what this run would write there."""
        if not any(map(self._is_config, self.inputs)):
            return False
        written = dict(flattened(read_config(self.folder / CONFIG)))
        return written.items() <= dict(flattened(self.config)).items()


@dataclass(frozen=True)
class Plan:
    run: Run
    #: Where the work is done: the run's folder, or its staging folder.
    place: Path
    is_fresh: bool = False
    is_finished: bool = False

    def scores(self) -> dict[str, float]:
        log.info("%s is already finished; add --overwrite to train it again", self.place)
        return dict(json.loads((self.place / SCORES).read_bytes()))

    def begin(self, notes: dict[str, Any]) -> None:
        run = self.run
        place = self.place
        own_config = [run.folder / CONFIG] if run._has_own_config() else []
        began_with_overwrite = run.overwrite
        if self.is_fresh:
            ownership.discard_staging(run.folder)
            ownership.remove(place, kept=[*own_config, place / ownership.RECORD])
        else:
            for name, (old, new) in run._changes(place).items():
                log.info("%s has changed from %s to %s", name, old, new)
            began_with_overwrite = bool(ownership.read_record(place).get("overwrite"))
        notes = {**notes, "settings": run._settings(), "overwrite": began_with_overwrite}
        ownership.claim(place, run.files, {**run.sums, **notes})
        (place / SCORES).unlink(missing_ok=True)
        if own_config:
            write_text(place / CONFIG, own_config[0].read_bytes().decode())
        else:
            config = _with_released_names(run.config)
            write_text(place / CONFIG, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))

    def finish(self, scores: dict[str, float]) -> None:
        write_json(self.place / SCORES, scores)
        ownership.settle(self.place)
        if self.place != self.run.folder:
            ownership.promote_staging(self.run.folder)

    def abandon_if_empty(self) -> None:
        """After an error: with nothing to resume from, leave no staging folder behind."""
        if self.place != self.run.folder and not _has_begun(self.place):
            ownership.discard_staging(self.run.folder)


def _has_begun(place: Path) -> bool:
    names = {MODEL_JSON, BEST_CHECKPOINT, LAST_CHECKPOINT}
    homes = (place, place / PARTS / "base")
    return any(path.name in names and path.parent in homes for path in ownership.owned(place))


def _is_finished(place: Path) -> bool:
    return (place / SCORES) in ownership.owned(place)


def _is_longer(old: Any, new: Any) -> bool:
    return isinstance(old, int) and isinstance(new, int) and 0 <= old < new


def _release_one_settings(config: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Settings that did not exist yet cannot have changed."""
    old = dict(flattened(config))
    devices = old.get("trainer.devices", 1)
    ranks = devices * old.get("trainer.num_nodes", 1) if isinstance(devices, int) else new["ranks"]
    names: list[str] = ["optim.anchor", "optim.frozen_layers"]
    added = {name: new[name] for name in names if name in new}
    return {**added, **old, "ranks": ranks}


def _with_released_names(config: dict[str, Any]) -> dict[str, Any]:
    """config.yaml keeps the keys that programs may already read from it."""
    released = {new.partition(".")[2]: old.partition(".")[2] for old, new in OLD_NAMES.items()}
    optim = {released.get(name, name): value for name, value in config.get("optim", {}).items()}
    return {**config, "optim": optim} if optim else config


def saved_config(folder: Path) -> dict[str, Any]:
    """The config of an unfinished or finished run of release 0.1, or else nothing."""
    record = ownership.read_record(folder)
    is_release_one = record and "written" not in record and (folder / CONFIG).is_file()
    return read_config(folder / CONFIG) if is_release_one else {}
