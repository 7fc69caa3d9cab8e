import gc
import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import taggers
from taggers.cli.main import main
from tests import toy

# The tests run two at a time, and none of them may reach a hub.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", HF_HUB_OFFLINE="1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    os.environ.update(TAGGERS_CACHE=str(folder), HF_DATASETS_CACHE=str(folder / "datasets"))


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("TAGGERS_DATA", "no data")).resolve()
    if not (folder / "treebanks").is_dir():
        pytest.skip("TAGGERS_DATA does not point at the treebanks")
    return folder


@pytest.fixture(scope="session")
def treebank(shared):
    return lambda name, split: next((shared / "treebanks" / name).glob(f"*-ud-{split}.conllu"))


@pytest.fixture(scope="session")
def he():
    return taggers.load("he")


@pytest.fixture(scope="session")
def ar():
    return taggers.load("ar")


@pytest.fixture(scope="session")
def auto():
    return taggers.load()


@pytest.fixture(scope="session")
def toy_train(tmp_path_factory):
    return toy.write(tmp_path_factory.mktemp("toy") / "train.conllu", 200)


@pytest.fixture(scope="session")
def toy_dev(tmp_path_factory):
    return toy.write(tmp_path_factory.mktemp("toy") / "dev.conllu", 40, seed=1)


@pytest.fixture(scope="session")
def trained(tmp_path_factory, toy_train, toy_dev):
    """The folder of a toy model of some kind."""
    root = tmp_path_factory.mktemp("models")

    def folder(kind):
        if not (root / kind).exists():
            taggers.train(
                toy_train,
                root / kind,
                dev=toy_dev,
                tagger=kind,
                config=toy.TINY if kind == "crf" else None,
            )
        return root / kind

    return folder


@pytest.fixture
def cli(capsysbinary):
    """Run a command in this process. Returns its output, or with `fails` its one-line error."""

    def run(*arguments, fails=False):
        capsysbinary.readouterr()
        thresholds = gc.get_threshold()
        try:
            if fails:
                with pytest.raises(SystemExit) as stopped:
                    main(list(map(str, arguments)))
                assert stopped.value.code and "\n" not in str(stopped.value.code)
                return str(stopped.value.code)
            main(list(map(str, arguments)))
            return capsysbinary.readouterr().out.decode()
        finally:
            gc.set_threshold(*thresholds)
            gc.unfreeze()
            logging.getLogger("taggers").handlers, logging.getLogger("taggers").propagate = [], True

    return run
