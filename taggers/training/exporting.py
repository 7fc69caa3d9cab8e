"""Turn a CRF into one file that tags with no torch."""

from pathlib import Path

from taggers.errors import TaggersError
from taggers.models.loading import model_files, open_crf
from taggers.support.files import StrPath, refuse_overwriting


def export(model: StrPath, out: StrPath, *, int8: bool = True) -> Path:
    """Write a CRF as one file, to copy or to publish.

    Args:
        model: A checkpoint, a run's folder or an export.
        out: The file to write.
        int8: Whether to quantise it, which makes it small and fast.

    Returns:
        The file, which `load` opens with no torch.

    Example:
        >>> import taggers
        >>> taggers.export("he", "copy.taggers").name
        'copy.taggers'
    """
    crf = open_crf(model)
    if Path(out).is_dir():
        raise TaggersError(f"{out}: this is a folder; name a new file")
    refuse_overwriting(out, model_files(model, with_run=True))
    from taggers.neural import export as exporter

    exporter.export(crf, int8).save(out)
    return Path(out)
