import json
import signal
import subprocess
import sys
import time

import pytest
import torch
import yaml

import taggers
from taggers import TaggersError
from taggers.neural import callbacks
from taggers.neural.module import TaggerModule
from tests import toy
from tests.helpers import ROOT


def weights(path):
    return torch.load(path, weights_only=True)["state_dict"]


def same(first, second):
    return all(
        torch.equal(a, b)
        for a, b in zip(weights(first).values(), weights(second).values(), strict=True)
    )


@pytest.fixture
def train(toy_train, toy_dev, tmp_path):
    def run(settings, out="run", **arguments):
        return taggers.train(
            toy_train, tmp_path / out, dev=toy_dev, config=toy.TINY, settings=settings, **arguments
        )

    return run


@pytest.fixture
def command(toy_train, toy_dev, tmp_path):
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(toy.TINY))
    files = [
        "--train",
        toy_train,
        "--dev",
        toy_dev,
        "--config",
        tmp_path / "tiny.yaml",
        "--out",
        tmp_path / "run",
    ]
    return [sys.executable, ROOT / "train.py", *files]


def test_a_runs_folder(trained):
    names = {path.name for path in trained("crf").iterdir()}
    assert names == {
        "best.ckpt",
        "last.ckpt",
        "config.yaml",
        "checksums.json",
        "metrics.csv",
        "curves.png",
        "scores.json",
        "best.taggers",
    }
    assert yaml.safe_load((trained("crf") / "config.yaml").read_text())["optim"]["rate"] == 0.03


def test_one_step_with_no_dev_leaves_a_usable_model(cli, toy_train, tmp_path):
    cli("train", "--train", toy_train, "--out", tmp_path, "--trainer.max_steps", 1, "--tensorboard")
    assert taggers.load(tmp_path)("הילד ראה").words and any((tmp_path / "tensorboard").iterdir())


def test_the_seed_decides_the_model(train, tmp_path):
    for out, seed in (("a", 1), ("b", 1), ("c", 2)):
        train({"trainer.max_epochs": 1}, out, seed=seed)
    assert same(tmp_path / "a/best.ckpt", tmp_path / "b/best.ckpt")
    assert not same(tmp_path / "a/best.ckpt", tmp_path / "c/best.ckpt")


def test_a_finished_or_changed_run_is_never_overwritten(train, toy_dev, tmp_path):
    scores = train({"trainer.max_epochs": 1})
    written = (tmp_path / "run/best.ckpt").stat().st_mtime_ns
    assert train({"trainer.max_epochs": 1}) == scores
    with pytest.raises(TaggersError, match="optim.dropout was 0.05.*--overwrite"):
        train({"trainer.max_epochs": 1, "optim.dropout": 0.1})
    with pytest.raises(TaggersError, match="train data has changed"):
        taggers.train(
            toy_dev,
            tmp_path / "run",
            dev=toy_dev,
            config=toy.TINY,
            settings={"trainer.max_epochs": 1},
        )
    assert (tmp_path / "run/best.ckpt").stat().st_mtime_ns == written
    assert train({"trainer.max_epochs": 2}, overwrite=True) != scores


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


def test_a_job_that_is_killed_and_terminated_ends_as_an_unbroken_one(command, trained, tmp_path):
    command, last = [*command, "--save_minutes", "0"], tmp_path / "run/last.ckpt"
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        wait_for(tmp_path / "run/best.ckpt", process)
        process.kill()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert (
            f"resuming from step {torch.load(last, weights_only=True)['global_step']}"
            in process.stderr.readline()
        )
        process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert "saved" in process.stderr.read() and process.wait() == 143
    log = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not log.stdout and "\r" not in log.stderr and "\x1b" not in log.stderr
    assert same(last, trained("crf") / "last.ckpt")


def test_two_processes_score_dev_as_one_does(command, toy_dev, tmp_path, monkeypatch):
    from taggers.formats.treebank import Treebank
    from taggers.neural.batches import Batcher, dev_batches
    from taggers.neural.model import CrfModel
    from taggers.neural.prepare import TrainingData, prepare
    from taggers.neural.settings import Recipe

    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    monkeypatch.setenv("MASTER_ADDR", "127.0.0.1")
    flags = [
        "--trainer.devices",
        "2",
        "--trainer.strategy",
        "ddp",
        "--trainer.accelerator",
        "cpu",
        "--trainer.max_epochs",
        "2",
    ]
    subprocess.run([*command, *flags], check=True, timeout=300)
    reported = float((tmp_path / "run/metrics.csv").read_text().splitlines()[-1].split(",")[-1])

    prepared = prepare(
        TrainingData(Treebank([command[3]]), Treebank([toy_dev]), "two processes"), Recipe()
    )
    module = TaggerModule(CrfModel.load(tmp_path / "run/last.ckpt"), Recipe()).eval()
    monkeypatch.setattr(module, "log", lambda *_, **__: None)
    with torch.no_grad():
        for batch in dev_batches(Batcher(prepared.dev, prepared.model, prepared.features)):
            module.validation_step(batch, 0)
    assert 0 < reported < 100 and reported == pytest.approx(float(module.dev_f1.compute()))
    assert json.loads((tmp_path / "run/scores.json").read_text())["Words"] > 0


def test_mixed_precision_accumulation_and_loader_workers(train):
    settings = {
        "trainer.precision": "bf16-mixed",
        "trainer.accumulate_grad_batches": 2,
        "data.workers": 1,
        "trainer.max_epochs": 1,
    }
    assert train(settings)["Tokens"] > 0


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (torch.OutOfMemoryError("CUDA out of memory"), "batch_characters"),
        (MemoryError(), "batch_characters"),
        (None, "optim.rate"),
    ],
)
def test_a_dying_job_says_what_to_change(train, monkeypatch, error, advice):
    def loss(module, batch):
        if error is not None:
            raise error
        return module.network.crf.start.sum() * float("nan")

    monkeypatch.setattr(TaggerModule, "loss", loss)
    with pytest.raises(TaggersError, match=advice):
        train({})


def test_a_full_disk_is_named_and_leaves_no_part_file(train, tmp_path, monkeypatch):
    def save(checkpoint, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(callbacks.torch, "save", save)
    with pytest.raises(TaggersError, match="disk is full"):
        train({})
    assert not list((tmp_path / "run").glob("*ckpt*"))


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--optim.rte", "1"], "optim.lr"),
        (["--optim.rate", "fast"], "give a number"),
        (["--trainer.epochs", "1"], "trainer.epochs"),
        (["--network.hidden", "0"], "above 0"),
        (["--data.noise", "2"], "up to 1"),
        (["--trainer.gradient_clip_val", "high"], "trainer.gradient_clip_val"),
        (["--trainer.accumulate_grad_batches", "0"], "accumulate_grad_batches"),
        (["--trainer.callbacks", "NoSuchCallback"], "class_path"),
        (["--trainer.max_time", "soon"], "--trainer"),
        (["--analyser", "mila"], "hspell"),
        (["--tagger", "hmm", "--from", "he"], "only a CRF"),
    ],
)
def test_a_bad_setting_is_one_line(cli, toy_dev, tmp_path, flags, advice):
    assert advice in cli("train", "--train", toy_dev, "--out", tmp_path, *flags, fails=True)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name
)
def test_every_recipe_is_valid(path):
    from taggers.neural.settings import Recipe
    from taggers.support.settings import updated

    assert updated(Recipe(), yaml.safe_load(path.read_text())) != Recipe()
