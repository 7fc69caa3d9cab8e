"""Open any MODEL: a bundled name, a checkpoint, an exported file, or a folder."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from taggers.errors import TaggersError
from taggers.pipeline.protocol import Model
from taggers.pipeline.saved import BEST_CHECKPOINT, MODEL_JSON, PARTS, RUN_EXPORT, refusing_damage
from taggers.pipeline.tagger import Tagger
from taggers.runtime.exported import Export, is_export
from taggers.support.files import StrPath
from taggers.text.scripts import ARABIC, HEBREW

if TYPE_CHECKING:
    from taggers.neural.model import CrfModel

log = logging.getLogger(__name__)


class Bundled(NamedTuple):
    script: str
    licence: str


BUNDLED = {
    "he": Bundled(HEBREW, "CC BY-NC-SA 4.0: not for commercial use"),
    "he-iahlt": Bundled(HEBREW, "CC BY-SA 4.0: commercial use is allowed"),
    "ar": Bundled(ARABIC, "CC BY-NC-SA 4.0: not for commercial use"),
}
AUTO = ("he", "ar")


def load(
    model: StrPath = "auto",
    *,
    device: str = "cpu",
    threads: int | None = None,
    lexicon: StrPath | None = None,
    members: Mapping[str, StrPath] | None = None,
) -> Tagger:
    """Open a model.

    Args:
        model: `"he"`, `"he-iahlt"`, `"ar"`, a checkpoint, an exported file or a model's folder.
            Several with commas between them are chosen among by script. `"auto"` is `"he,ar"`.
        device: `"cpu"`, `"cuda"` or `"cuda:N"`.
        threads: How many CPU threads the model may use.
        lexicon: A segment table of the user's own analyses.
        members: By name, the CoNLL-U files of a combination's outside members.

    Returns:
        A tagger, to call on text.

    Example:
        >>> import taggers
        >>> taggers.load("he-iahlt,ar")("وصل الوزير.").words[0].pos
        'VERB'
    """
    entries = None
    if lexicon is not None:
        from taggers.formats.treebank import read_lexicon

        entries = str(lexicon), read_lexicon(lexicon)
    names = names_in(model)
    opener = partial(open_model, device=device, threads=threads, members=members)
    if len(names) == 1:
        return Tagger(opener(names[0]), entries)
    if device != "cpu":
        from taggers.neural.engine import choose_device

        choose_device(device)
    return Tagger(ByScript.of(names, opener), entries)


@dataclass(frozen=True)
class ByScript:
    """A bundled model is opened only when its script turns up."""

    models: dict[str, Model | StrPath]
    opener: Callable[[StrPath], Model]

    @classmethod
    def of(cls, names: list[StrPath], opener: Callable[[StrPath], Model]) -> "ByScript":
        models: dict[str, Model | StrPath] = {}
        for name in names:
            model = name if is_bundled(name) else opener(name)
            if isinstance(model, Model):
                script = model.conventions.normaliser.script
            else:
                script = BUNDLED[str(name)].script
            if script is None or script in models:
                problem = f"is a second model for {script}" if script else "has no one script"
                raise TaggersError(f"{name} {problem}; give one for Hebrew and one for Arabic")
            models[script] = model
        return cls(models, opener)

    def __call__(self, script: str) -> Model:
        model = self.models[script]
        return model if isinstance(model, Model) else self.opener(model)


def names_in(model: StrPath) -> list[StrPath]:
    if not isinstance(model, str | os.PathLike):
        raise TaggersError(
            f"a model is a name or a path, not {type(model).__name__}; give he or ar"
        )
    if model == "auto":
        return list(AUTO)
    if isinstance(model, str) and "," in model and not os.path.exists(model):
        return [name.strip() for name in model.split(",")]
    return [model]


def is_bundled(model: StrPath) -> bool:
    return isinstance(model, str) and model in BUNDLED


def absolute(model: StrPath) -> str:
    """The same model, from any working directory."""
    return ",".join(str(n) if is_bundled(n) else os.path.abspath(n) for n in names_in(model))


def locate(model: StrPath) -> Path:
    """The file that holds the model: a checkpoint, an export, or a folder's JSON."""
    if is_bundled(model):
        if _file_of(Path(model)):
            _warn_of_namesake(str(model), os.getcwd())
        return Path(__file__).parent / f"{model}.taggers"
    if file := _file_of(Path(model)):
        return file
    raise TaggersError(
        f"{model}: no model here; give {', '.join(BUNDLED)}, a model file, "
        "or the --out folder of a training run"
    )


def _file_of(path: Path) -> Path | None:
    return next((p for p in (path, path / MODEL_JSON, path / BEST_CHECKPOINT) if p.is_file()), None)


@cache
def _warn_of_namesake(name: str, folder: str) -> None:
    log.warning("%s means the bundled model; for the one in this folder, write ./%s", name, name)


def model_files(model: StrPath, with_run: bool = False) -> list[Path]:
    """Every file that opening the model reads; `with_run`, also those that resuming does."""
    files = []
    for path in map(locate, names_in(model)):
        files.append(path)
        patterns = [RUN_EXPORT] if path.name == BEST_CHECKPOINT else []
        if path.name == MODEL_JSON:
            patterns = ["array*.npy", f"{PARTS}/**/*"]
        if patterns and with_run:
            patterns += ["last.ckpt", "config.yaml", "checksums.json", "scores.json"]
        files += sorted(f for pattern in patterns for f in path.parent.glob(pattern) if f.is_file())
    return files


def open_model(
    model: StrPath,
    device: str = "cpu",
    threads: int | None = None,
    members: Mapping[str, StrPath] | None = None,
    int8: bool = False,
) -> Model:
    """`int8` quantises a transformer, if the model has one."""
    path = locate(model)
    with refusing_damage(path.parent if path.name == MODEL_JSON else path):
        if path.name == MODEL_JSON:
            from taggers.models.folders import open_folder

            opener = partial(open_model, device=device, threads=threads, members=members, int8=int8)
            return open_folder(path.parent, opener, members or {})
        if device == "cpu" and is_export(path):
            return Export.load(path).model(threads)
        if device == "cpu" and os.path.isdir(model) and (export := Export.of_run(path)):
            return export.model(threads)
    crf = open_crf(path)
    from taggers.neural.engine import torch_model

    return torch_model(crf, device, threads, int8)


def open_crf(model: StrPath) -> "CrfModel":
    """The torch form of a CRF, to train or export."""
    path = locate(model)
    if path.name == MODEL_JSON:
        raise TaggersError(
            f"{model}: this needs a plain CRF model; give he, ar, a .ckpt or an exported file"
        )
    try:
        from taggers.neural.export import restore
        from taggers.neural.model import CrfModel
    except ImportError as error:
        raise TaggersError(
            f"{model}: this needs {error.name}; run pip install semitic-taggers, "
            "or use an exported model"
        ) from error
    with refusing_damage(path):
        return restore(Export.load(path)) if is_export(path) else CrfModel.load(path)
