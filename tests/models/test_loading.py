import os
import shutil

import pytest
import torch

import taggers
from taggers import TaggersError
from taggers.models.loading import BUNDLED, locate
from taggers.pipeline.saved import FORMAT_VERSION
from tests.helpers import ROOT, analysed

SAVED = ROOT / "tests/data/saved"


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("format*/*")), ids=lambda path: f"{path.parent.name}-{path.name}"
)
def test_models_of_every_released_format_open(path):
    document = taggers.load(path)("הילד ראה ספרו בחדר.")
    assert [word.form for word in document.words] == [
        "ה",
        "ילד",
        "ראה",
        "ספר_",
        "_של_",
        "_הוא",
        "ב",
        "ה_",
        "חדר",
        ".",
    ]
    assert analysed(document)[1] == [("ראה", "VERB")]
    assert (document.words[3].lemma, document.words[3].feats) == ("ספר", "Gender=Masc|Number=Sing")


@pytest.mark.parametrize("model", ["he", "crf", "hmm"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.6])
def test_a_truncated_model_is_one_clear_line(trained, tmp_path, model, kept):
    source = locate(model if model == "he" else trained(model))
    (tmp_path / source.name).write_bytes(source.read_bytes()[: int(source.stat().st_size * kept)])
    with pytest.raises(TaggersError, match="damaged"):
        taggers.load(tmp_path / source.name)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_opening_a_model_runs_no_code(tmp_path):
    torch.save(
        {"format_version": 1, "state_dict": Trap(tmp_path / "sprung")}, tmp_path / "model.ckpt"
    )
    with pytest.raises(TaggersError):
        taggers.load(tmp_path / "model.ckpt")
    assert not (tmp_path / "sprung").exists()


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    torch.save({"format_version": 99}, tmp_path / "model.ckpt")
    with pytest.raises(TaggersError, match="upgrade"):
        taggers.load(tmp_path / "model.ckpt")


@pytest.mark.parametrize("name", ["best.ckpt", "last.ckpt"])
def test_a_checkpoint_is_plain_and_all_that_tagging_needs(trained, toy_dev, tmp_path, name):
    copy = shutil.copy(trained("crf") / name, tmp_path)
    assert torch.load(copy, weights_only=True)["format_version"] == FORMAT_VERSION
    assert taggers.evaluate(copy, toy_dev)["UPOS"] > 95


def test_bundled_models_are_small_and_have_cards():
    sizes = {name: locate(name).stat().st_size for name in BUNDLED}
    assert sizes["ar"] < 18e6 and sizes["he-iahlt"] < 15e6 and sum(sizes.values()) < 46e6
    for name, (_, licence) in BUNDLED.items():
        assert licence.partition(":")[0] in locate(name).with_suffix(".md").read_text("utf-8")


def test_any_models_are_chosen_among_by_script(trained, ar):
    hebrew, arabic = "הילד ראה ספרו.", "وصل الوزير."
    both = taggers.load(f"{trained('hmm')},ar")(f"{hebrew}\n{arabic}")
    assert analysed(both) == analysed(taggers.load(trained("hmm"))(hebrew)) + analysed(ar(arabic))
    with pytest.raises(TaggersError, match="second model for Hebrew"):
        taggers.load("he,he-iahlt")


def test_a_folder_with_a_bundled_name_is_pointed_out(trained, tmp_path, monkeypatch, caplog):
    shutil.copytree(trained("baseline"), tmp_path / "he")
    monkeypatch.chdir(tmp_path)
    taggers.load("he")
    assert "./he" in caplog.text
