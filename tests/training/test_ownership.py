"""A command removes or replaces only what it has recorded writing."""

import json
import shutil
import signal
import subprocess

import pytest
import yaml

import taggers
from taggers import TaggersError
from tests import toy
from tests.helpers import COMMAND, ROOT

NAMES = [
    *("config.yaml", "checksums.json", "scores.json", "rules.txt", "metrics.csv", "curves.png"),
    *("model.json", "best.ckpt", "last.ckpt", "best.taggers", "array0.npy", "array_mine.npy"),
    *("parts/mine.conllu", "parts/0", "parts/base/notes", "tensorboard/mine", ".notes.part"),
]
QUICK = {**toy.TINY, "trainer": {"max_steps": 1}}


@pytest.fixture
def commands(trained, toy_train, toy_dev):
    def train(**options):
        return lambda out, **more: taggers.train(toy_dev, out, **options | more)

    def combine(out, settings=None, **more):
        strategy = "none" if settings else None
        models = [trained("mxl"), trained("baseline")]
        return taggers.combine_models(models, toy_dev, out, strategy=strategy, retag=True, **more)

    def distil(out, **more):
        return taggers.distil(
            trained("baseline"),
            [ROOT / "data/he.txt"],
            train=toy_dev,
            out=out,
            config=QUICK,
            **more,
        )

    return {
        "crf": train(config=QUICK),
        "maxent": train(tagger="maxent", settings={"epochs": 1}),
        "retag": train(tagger="baseline", retag=True),
        "combine": combine,
        "distil": distil,
    }


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my {name}")


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.parametrize("command", ["crf", "maxent", "retag", "combine", "distil"])
def test_the_users_files_survive_under_every_name(commands, tmp_path, command):
    """Each clash is refused by name. Once those files are moved, the work goes on."""
    plant(tmp_path, NAMES)
    kept = contents(tmp_path)
    for _ in NAMES:
        try:
            commands[command](tmp_path, overwrite=True)
            break
        except TaggersError as error:
            assert contents(tmp_path) == kept and "did not write it" in str(error)
            (name,) = (name for name in kept if str(error).startswith(f"{tmp_path / name}:"))
            (tmp_path / name).unlink()
            del kept[name]
    assert {"parts/mine.conllu", "array_mine.npy", ".notes.part"} <= kept.keys()
    finished = contents(tmp_path)
    with pytest.raises(TaggersError):
        commands[command](tmp_path, overwrite=True, settings={"no_such": 1})
    assert contents(tmp_path) == finished
    commands[command](tmp_path, overwrite=True)
    assert kept.items() <= contents(tmp_path).items() and taggers.load(tmp_path)("הילד").words


def test_the_old_model_stays_until_the_new_one_is_whole(trained, toy_dev, tmp_path, monkeypatch):
    shutil.copytree(trained("maxent"), tmp_path / "run")
    before = contents(tmp_path / "run")
    with pytest.raises(TaggersError, match="NaN"):
        taggers.train(
            toy_dev, tmp_path / "run", config=toy.TINY, settings={"optim.lr": 1e30}, overwrite=True
        )
    assert before.items() <= contents(tmp_path / "run").items()
    taggers.train(toy_dev, tmp_path / "run", config=QUICK, overwrite=True)
    assert contents(tmp_path / "run").keys() == contents(trained("crf")).keys()


def test_nothing_that_a_command_reads_is_replaced(cli, trained, toy_dev, tmp_path):
    model = shutil.copytree(trained("maxent"), tmp_path / "model")
    (tmp_path / "lexicon").write_text("א\tNOUN\n", encoding="utf-8")
    before = contents(tmp_path)
    for arguments in (
        ["tag", toy_dev, "-m", model, "-o", model / "model.json"],
        ["tag", toy_dev, "-m", f"{model},ar", "-o", model / "array0.npy"],
        ["count", tmp_path, "-o", tmp_path / "lexicon"],
        ["evaluate", toy_dev, "--lexicon", tmp_path / "lexicon", "--report", tmp_path / "lexicon"],
        [
            "train",
            "--train",
            toy_dev,
            "--tagger",
            "hmm",
            "--widen",
            model,
            "--out",
            model,
            "--overwrite",
        ],
        ["combine", "-m", model, "-m", "he", "--dev", toy_dev, "--out", model, "--overwrite"],
    ):
        assert "input" in cli(*arguments, fails=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("kind", ["crf", "hmm"])
def test_a_folder_of_the_last_release_still_resumes_and_overwrites(tmp_path, kind, caplog):
    folder = shutil.copytree(ROOT / f"tests/data/runs/format1/{kind}", tmp_path / "run")
    plant(folder, ["rules.txt", "parts/mine"])
    config = yaml.safe_load((folder / "config.yaml").read_text())
    data = {"train": ROOT / "tests/data/runs/toy.conllu", "out": folder, "config": config}
    with caplog.at_level("INFO", "taggers"):
        assert taggers.train(**data) == json.loads((folder / "scores.json").read_text())
    assert ("resuming from step" if kind == "crf" else "already finished") in caplog.text
    taggers.train(**data | {"config": {"tagger": "baseline"}}, overwrite=True)
    assert set(contents(folder)) == {
        "config.yaml",
        "checksums.json",
        "scores.json",
        "model.json",
        "rules.txt",
        "parts/mine",
    }


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_stopped_tag_leaves_nothing_behind(tmp_path, number):
    with subprocess.Popen(
        [*COMMAND, "tag", "-o", tmp_path / "out"],
        stdin=subprocess.PIPE,
        # A shell's background job ignores SIGINT, and its children inherit that.
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        process.stdin.write(("שלום עולם.\n\n" * 50_000).encode())
        process.send_signal(number)
        assert process.wait(timeout=120) == 128 + number
    assert not list(tmp_path.iterdir())
