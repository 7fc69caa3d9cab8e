"""Batches, and that a step keeps to its device. The CUDA tests skip without one."""

import numpy as np
import pytest
import torch

import taggers
from taggers.models.loading import open_crf
from taggers.neural import device_check
from taggers.neural.batches import Batcher, RankSampler, TrainingBatches, dev_batches
from taggers.neural.module import TaggerModule
from taggers.neural.prepare import TrainingData, prepare
from taggers.neural.settings import Recipe
from taggers.support.settings import updated
from taggers.training.run_folder import read_config
from tests import toy
from tests.helpers import analysed

RECIPE = updated(Recipe(), toy.TINY)
needs_cuda = pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA device")


@pytest.fixture
def prepared():
    return prepare(
        TrainingData(list(toy.sentences(200)), list(toy.sentences(600, 1)), "devices"), RECIPE
    )


def test_a_step_stays_on_its_device_and_never_reads_from_it(prepared):
    # A meta tensor has no values, so reading one fails, as does mixing it with the CPU's.
    batch = TrainingBatches(
        Batcher(prepared.train, prepared.model, prepared.features), RECIPE.data, 1, 1
    )[0, 0]
    module = TaggerModule(prepared.model, RECIPE).to("meta")
    module.loss(module.transfer_batch_to_device(batch, torch.device("meta"), 0)).backward()
    assert all(weight.grad.is_meta for weight in module.parameters())


def test_the_crf_is_float32_under_mixed_precision(prepared):
    crf, emissions = (
        prepared.model.network.crf,
        torch.randn(3, 4, len(prepared.model.codec.tags)).bfloat16(),
    )
    labels = torch.full((3,), 3 * emissions.shape[2])
    with torch.autocast("cpu", torch.bfloat16):
        mixed = crf.log_probability(emissions, [2, 1], labels)
    assert torch.equal(mixed, crf.log_probability(emissions.float(), [2, 1], labels))


def test_ranks_get_equal_shares_that_change_each_epoch(prepared):
    batches = TrainingBatches(
        Batcher(prepared.train, prepared.model, prepared.features), RECIPE.data, 1, ranks=3
    )
    shares = [list(RankSampler(batches.count, rank, 3, lambda: (0, 0))) for rank in range(3)]
    assert len({len(share) for share in shares}) == 1
    assert sorted(number for share in shares for _, number in share) == list(range(batches.count))
    assert torch.equal(batches[0, 0].labels, batches[0, 0].labels)
    assert batches[0, 0].labels.tolist() != batches[1, 0].labels.tolist()


@pytest.mark.parametrize("ranks", [1, 2, 7])
def test_dev_counts_each_chunk_once(prepared, ranks):
    batcher = Batcher(prepared.dev, prepared.model, prepared.features)
    assert sum(
        int((b.weights > 0).sum())
        for rank in range(ranks)
        for b in dev_batches(batcher, rank, ranks)
    ) == len(prepared.dev)


def test_noise_keeps_every_path_legal(prepared):
    batcher = Batcher(prepared.train, prepared.model, prepared.features)
    noise = updated(RECIPE.data, {"noise": 1.0, "foreign": 0.5}), np.random.default_rng(0)
    clean, noisy = (
        batcher.build(np.array([0, 100]), 80),
        batcher.build(np.array([0, 100]), 80, noise),
    )
    assert len(noisy.labels) < len(clean.labels) and len(noisy.firsts) == len(noisy.bundles)
    perfect = 99 * torch.nn.functional.one_hot(
        noisy.labels, 4 * len(prepared.model.codec.tags)
    ).unflatten(1, (4, -1))
    assert (
        prepared.model.network.crf.log_probability(perfect, noisy.sizes, noisy.labels).abs().max()
        < 1e-2
    )


def test_a_step_takes_few_operations():
    sentences = taggers.load("he")(device_check.shuffled_text(open_crf("he"), 200)).sentences
    recipe = updated(Recipe(), read_config("gpu"))
    prepared = prepare(TrainingData(sentences, sentences, "operations"), recipe)
    batcher = Batcher(prepared.train, prepared.model, prepared.features)
    batch = TrainingBatches(batcher, recipe.data, 1, 1)[0, 0]
    module = TaggerModule(prepared.model, recipe)
    with torch.profiler.profile() as profile:
        module.loss(batch).backward()

    def is_operation(event):
        return event is not None and event.name.startswith("aten::")

    def is_inside_one(event):
        return event is not None and (is_operation(event) or is_inside_one(event.cpu_parent))

    events = profile.events()
    assert 100 < sum(is_operation(e) and not is_inside_one(e.cpu_parent) for e in events) < 500


def test_the_selftest_passes_and_can_fail(cli, monkeypatch):
    command = "selftest", "--device", "cpu", "--seconds", "0"
    assert "cpu agrees" in cli(*command)
    exact = device_check.Precision(torch.bfloat16, tolerance=0)
    monkeypatch.setitem(device_check.PRECISIONS, "bf16-mixed", exact)
    assert "differs from the CPU in bf16-mixed;" in cli(*command, fails=True)


@needs_cuda
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_the_lstms_are_float32_on_cuda(prepared, monkeypatch, dtype):
    types = []

    def recording(lstm):
        def run(*arguments):
            result = lstm(*arguments)
            types.append(result[0].dtype)
            return result

        return run

    monkeypatch.setattr(torch, "lstm", recording(torch.lstm))
    monkeypatch.setattr(torch._VF, "lstm", recording(torch._VF.lstm))
    batcher = Batcher(prepared.train, prepared.model, prepared.features)
    batch = TrainingBatches(batcher, RECIPE.data, 1, 1)[0, 0]
    module = TaggerModule(prepared.model, RECIPE).cuda()
    with torch.autocast("cuda", dtype):
        module.loss(module.transfer_batch_to_device(batch, module.device, 0))
    assert types == [torch.float32, torch.float32]


@needs_cuda
@pytest.mark.parametrize("precision", ["32-true", "16-mixed", "bf16-mixed"])
def test_a_model_from_cuda_tags_on_a_cpu(toy_train, toy_dev, tmp_path, precision):
    taggers.train(
        toy_train,
        tmp_path,
        dev=toy_dev,
        config=toy.TINY,
        settings={"trainer.accelerator": "cuda", "trainer.precision": precision},
    )
    assert taggers.evaluate(taggers.load(tmp_path, device="cpu"), toy_dev)["UPOS"] > 95


@needs_cuda
def test_an_exported_model_tags_on_cuda(he):
    text = "הילדים הלכו לבית הספר."
    assert analysed(taggers.load("he", device="cuda")(text)) == analysed(he(text))
