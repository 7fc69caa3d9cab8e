"""Open any MODEL: a bundled name, a checkpoint, an exported file, or a folder."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from taggers.errors import TaggersError
from taggers.files import StrPath
from taggers.pipeline.protocol import Model
from taggers.pipeline.saved import BEST_CHECKPOINT, MODEL_JSON, damaged
from taggers.pipeline.tagger import Tagger
from taggers.runtime.exported import Export, is_export

if TYPE_CHECKING:
    from taggers.neural.model import CrfModel

BUNDLED = {"he": "Hebrew", "ar": "Arabic"}


def load(
    model: StrPath = "auto",
    *,
    device: str = "cpu",
    threads: int | None = None,
    lexicon: StrPath | None = None,
    members: Mapping[str, StrPath] | None = None,
) -> Tagger:
    """A tagger from "he", "ar", "auto", a checkpoint, an exported file or a model's folder.

    `lexicon` is a segment table of the user's own analyses. `members` gives, by name, the CoNLL-U
    files of a combination's outside members.
    """
    entries = None
    if lexicon is not None:
        from taggers.formats.treebank import read_lexicon

        entries = str(lexicon), read_lexicon(lexicon)
    if model == "auto":
        if device != "cpu":
            from taggers.neural.engine import choose_device

            choose_device(device)
        return Tagger(partial(_for_script, device=device, threads=threads), entries)
    return Tagger(open_model(model, device, threads, members), entries)


def _for_script(script: str, device: str, threads: int | None) -> Model:
    return open_model(next(name for name in BUNDLED if BUNDLED[name] == script), device, threads)


def locate(model: StrPath) -> Path:
    """The file that holds the model: a checkpoint, an export, or a folder's JSON."""
    if isinstance(model, str) and model in BUNDLED:
        return Path(__file__).parent / f"{model}.taggers"
    path = Path(model)
    for candidate in (path, path / MODEL_JSON, path / BEST_CHECKPOINT):
        if candidate.is_file():
            return candidate
    raise TaggersError(
        f"{model}: no model here; give he, ar, a model file, or the --out folder of a training run"
    )


def open_model(
    model: StrPath,
    device: str = "cpu",
    threads: int | None = None,
    members: Mapping[str, StrPath] | None = None,
    int8: bool = False,
) -> Model:
    """`int8` quantises a transformer, if the model has one."""
    path = locate(model)
    if path.name == MODEL_JSON:
        from taggers.models.folders import open_folder

        return open_folder(
            path.parent,
            partial(open_model, device=device, threads=threads, members=members, int8=int8),
            members or {},
        )
    if device == "cpu" and is_export(path):
        try:
            return Export.load(path).model(threads)
        except TaggersError:
            raise
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise damaged(path) from error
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
            f"{model}: this needs {error.name}; "
            "install semitic-taggers in full, or use an exported model"
        ) from error
    return restore(Export.load(path)) if is_export(path) else CrfModel.load(path)
