import pickle

import numpy as np
import pytest

import taggers
from taggers.pipeline import entries
from taggers.runtime import encoder_cache, engines, lstm
from taggers.runtime.exported import Export
from taggers.runtime.onnx_engine import OnnxEngine
from tests import toy
from tests.helpers import ROOT, analysed

TEXT = (ROOT / "data/he.txt").read_text("utf-8")
compiled = pytest.mark.skipif(not lstm.compiled, reason="the BiLSTMs are not compiled here")


@pytest.fixture(scope="module")
def odd(tmp_path_factory, toy_train):
    """No width is a whole number of the processor's vectors."""
    folder = tmp_path_factory.mktemp("odd")
    widths = {"embedding": 13, "characters": 7, "context": 19, "hidden": 70, "context_layers": 2}
    changes = {f"network.{name}": width for name, width in widths.items()}
    taggers.train(toy_train, folder, config=toy.TINY, settings={**changes, "trainer.max_epochs": 1})
    return taggers.export(folder, folder / "model")


@compiled
@pytest.mark.parametrize("level", range(lstm.LEVEL + 1))
@pytest.mark.parametrize("name", ["odd", "bundled"])
def test_the_compiled_bilstms_agree_with_onnx_runtime(name, level, odd, monkeypatch):
    export = Export.load(odd if name == "odd" else ROOT / "taggers/models/he.taggers")
    monkeypatch.setattr(lstm, "LEVEL", level)
    fast, plain = (
        lstm.CompiledEngine(export.arrays, {}, 1),
        OnnxEngine(export.graphs, export.arrays, 1),
    )
    lengths = np.repeat([1, 4, 9], [3, 17, 5])
    shape = lengths.sum(), export.model().labeller.features.columns
    rows = np.random.default_rng(0).integers(len(export.arrays["keys"]), size=shape)

    def spelt(engine):
        outputs = np.empty(len(rows), engine.state), np.empty(len(lengths), engine.summary)
        engine.spell(rows, lengths, *outputs)
        return [output.astype(float) for output in outputs]

    found, expected = spelt(fast), spelt(plain)
    for own, other in zip(found, expected, strict=True):
        assert np.abs(own - other).mean() < 0.01 * other.std()
    summaries, passages = expected[1].astype(np.uint8), ["a" * 3, "a", "a" * 21]
    own, other = (engine.contextualise(summaries, passages) for engine in (fast, plain))
    assert np.abs(own - other).mean() < 0.01 * other.std()


@compiled
@pytest.mark.parametrize("level", range(1, lstm.LEVEL + 1))
def test_no_sum_overflows_on_the_worst_weights_and_inputs(level, monkeypatch):
    arrays = dict(Export.load(ROOT / "taggers/models/he.taggers").arrays)
    for name in ("context.0.weight_ih_l0", "context.0.weight_ih_l0_reverse"):
        arrays[name] = np.full_like(arrays[name], 0.01)
    engine = lstm.CompiledEngine(arrays, {}, 1)
    summaries = np.repeat(np.array([[255], [1]], np.uint8), 128, 1)
    outputs = []
    for used in (0, level):
        monkeypatch.setattr(lstm, "LEVEL", used)
        outputs.append(engine.contextualise(summaries, ["ab"]))
    assert np.abs(outputs[0] - outputs[1]).mean() < 0.01 * outputs[0].std()


@compiled
def test_a_bundled_model_tags_alike_without_them(he, monkeypatch):
    expected = analysed(he(TEXT))
    monkeypatch.setattr(lstm, "compiled", None)
    assert "not built" in engines.engine_description()
    plain = taggers.load("he")
    assert type(plain.model.labeller.engine) is OnnxEngine
    assert analysed(plain(TEXT)) == expected


def test_threads_and_pickling_change_nothing(he):
    assert taggers.load("he", threads=3)(TEXT) == pickle.loads(pickle.dumps(he))(TEXT) == he(TEXT)


def test_full_caches_change_nothing(he, monkeypatch):
    monkeypatch.setattr(entries, "CACHE_SIZE", 100)
    monkeypatch.setattr(encoder_cache, "CACHE_SIZE", 256 * 60)
    cramped, words = taggers.load("he"), TEXT.split()
    for start in range(0, len(words), 3):
        text = " ".join(words[start : start + 4 + start % 17])
        assert cramped(text) == he(text)
