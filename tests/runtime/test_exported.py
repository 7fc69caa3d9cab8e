import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taggers
from taggers.runtime import kernel
from taggers.runtime.features import Vocabulary, code_points, gram_keys
from tests import toy
from tests.helpers import ROOT, analysed

TEXT = " ".join(sentence.text for sentence in toy.sentences(60, seed=2)) + "\n\nמילים זרות\n\nעוד"


def confidences(document):
    return [item.confidence for item in [*document.tokens, *document.words]]


@pytest.mark.parametrize(("int8", "tolerance"), [(False, 1e-3), (True, 0.15)])
def test_an_export_tags_as_its_checkpoint(trained, tmp_path, int8, tolerance):
    expected = taggers.load(trained("crf") / "best.ckpt")(TEXT)
    found = taggers.load(taggers.export(trained("crf"), tmp_path / "model", int8=int8))(TEXT)
    assert analysed(found)[:-3] == analysed(expected)[:-3]
    np.testing.assert_allclose(
        confidences(found.sentences[0]), confidences(expected.sentences[0]), atol=tolerance
    )


def test_two_layers_and_iob_export_too(toy_train, toy_dev, tmp_path):
    changes = {"network.context_layers": 2, "network.scheme": "iob", "trainer.max_epochs": 5}
    taggers.train(toy_train, tmp_path, dev=toy_dev, config=toy.TINY, settings=changes)
    expected = taggers.evaluate(tmp_path / "best.ckpt", toy_dev)["UPOS"]
    for int8 in (False, True):
        assert taggers.evaluate(taggers.export(tmp_path, tmp_path / "model", int8=int8), toy_dev)[
            "UPOS"
        ] == pytest.approx(expected, abs=1.5 * int8)


@pytest.mark.skipif(not kernel.compiled, reason="the kernel was not compiled")
@pytest.mark.parametrize("name", ["he", "ar"])
@pytest.mark.parametrize("level", range(kernel.LEVEL + 1))
def test_the_kernel_agrees_with_numpy(name, level, monkeypatch):
    monkeypatch.setattr(kernel, "LEVEL", level)
    text, fast, plain = (
        (ROOT / f"data/{name}.txt").read_text("utf-8"),
        taggers.load(name),
        taggers.load(name),
    )
    assert fast.model.labeller.kernel
    plain.model.labeller.kernel = None
    assert fast(text, confidence=False) == plain(text, confidence=False)
    np.testing.assert_allclose(confidences(fast(text)), confidences(plain(text)), atol=2e-4)


@pytest.mark.skipif(not kernel.compiled, reason="the kernel was not compiled")
@pytest.mark.parametrize("level", range(kernel.LEVEL + 1))
def test_the_kernel_agrees_with_numpy_on_rare_features(level, treebank, monkeypatch):
    monkeypatch.setattr(kernel, "LEVEL", level)
    lines = treebank("he_htb", "dev").read_text("utf-8").splitlines()
    text = " ".join(
        line.removeprefix("# text = ") for line in lines if line.startswith("# text = ")
    )
    fast, plain = taggers.load("he"), taggers.load("he")
    plain.model.labeller.kernel = None
    ours, theirs = (tagger(text, confidence=False).tokens for tagger in (fast, plain))
    assert len(ours) > 5000
    assert sum(a != b for a, b in zip(ours, theirs, strict=True)) <= 1  # a near tie


def test_tagging_needs_only_the_slim_install():
    script = """
import sys

class Slim:
    def find_spec(self, name, path=None, target=None):
        allowed = {"taggers", "numpy", "onnxruntime", "regex", *sys.stdlib_module_names}
        if name.partition(".")[0] not in allowed and not name.startswith("_"):
            raise ModuleNotFoundError(name=name)

sys.meta_path.insert(0, Slim())
from taggers.cli.main import main
assert "numpy" not in sys.modules
main(["tag", "data/he.txt", "data/ar.txt"])
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, encoding="utf-8"
    )
    assert (result.stderr, result.stdout.count("# newdoc")) == ("", 2)


def test_a_stem_has_one_key_behind_any_prefix():
    keys = gram_keys(*code_points(["בית", "ובבית,"]))
    assert keys[0, 6] == keys[5, 6] != keys[4, 6]


@given(
    st.lists(st.integers(0, 9000) | st.integers(2**32 - 3, 2**32 - 1), min_size=1),
    st.integers(0, 5),
)
def test_the_vocabulary_finds_just_its_keys(keys, step):
    known = sorted({0, *keys[:: step + 1]})
    rows = Vocabulary(np.array(known, np.uint32)).rows(np.array(keys, np.uint32))
    assert rows.tolist() == [known.index(key) if key in known else 0 for key in keys]
