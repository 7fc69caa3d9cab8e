import io
import random
import shutil
import zipfile

import numpy as np
import pytest

import taggers
from taggers import TaggersError
from taggers.models.loading import model_files
from taggers.pipeline.saved import FORMAT_VERSION
from tests.helpers import ROOT

SAVED = ROOT / "tests/data/saved"
TEXT = "הילד ראה ספרו בחדר 12. דני מצא משהו."


@pytest.mark.parametrize(
    "source", sorted(SAVED.glob(f"format{FORMAT_VERSION}/*")), ids=lambda p: p.name
)
def test_a_changed_byte_gives_the_same_output_or_one_clear_line(source, tmp_path):
    path = tmp_path / source.name
    (shutil.copytree if source.is_dir() else shutil.copy)(source, path)
    expected, files, rng = taggers.load(path)(TEXT), model_files(path), random.Random(1)
    for _ in range(1000):
        file = rng.choice(files)
        whole = file.read_bytes()
        # Headers and tables of contents lie at the ends, and no checksum covers them.
        near_end = min(rng.randrange(3000), len(whole) - 1)
        at = rng.choice([rng.randrange(len(whole)), rng.randrange(60), len(whole) - 1 - near_end])
        file.write_bytes(whole[:at] + bytes([whole[at] ^ rng.randrange(1, 256)]) + whole[at + 1 :])
        try:
            assert taggers.load(path)(TEXT) == expected
        except TaggersError as error:
            assert "\n" not in str(error) and source.name in str(error)
        file.write_bytes(whole)


@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("bundle.weight", np.transpose),
        ("crf.transitions", lambda array: array * np.nan),
        ("summary.bias", lambda array: array[1:]),
        ("emissions.weight", lambda array: array.astype(np.int32)),
        ("keys", lambda array: array[::-1]),
    ],
)
def test_weights_that_cannot_be_right_are_refused(tmp_path, member, change):
    with (
        zipfile.ZipFile(SAVED / "format1/int8.taggers") as old,
        zipfile.ZipFile(tmp_path / "m", "w") as new,
    ):
        for name in old.namelist():
            data = io.BytesIO(old.read(name))
            if name == f"{member}.npy":
                array = change(np.load(data))
                np.save(data := io.BytesIO(), array)
            new.writestr(name, data.getvalue())
    with pytest.raises(TaggersError, match="damaged"):
        taggers.load(tmp_path / "m")
