"""Turn a CRF into one file for ONNX Runtime."""

from pathlib import Path

from taggers.errors import TaggersError
from taggers.files import StrPath
from taggers.models.loading import locate, open_crf


def export(model: StrPath, out: StrPath, *, int8: bool = True) -> Path:
    """Write the model to the file `out`, which `load` opens with no torch."""
    crf = open_crf(model)
    if Path(out).is_dir() or Path(out).resolve() == locate(model).resolve():
        raise TaggersError(f"{out}: this is a folder, or the model itself; name a new file")
    from taggers.neural import export as exporter

    exporter.export(crf, int8).save(out)
    return Path(out)
