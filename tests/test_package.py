"""The sdist is whole, and its wheel works with the slim install alone."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from tests.helpers import ROOT

SLIM = ("numpy", "onnxruntime", "regex")
UNTRACKED = (".*", "*.so", "__pycache__", "*.egg-info", "build", "dist", "runs", "site")


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """An sdist, and the wheel that is built from it."""
    source = tmp_path_factory.mktemp("package") / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(*UNTRACKED))
    subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=source, check=True)
    return source / "dist"


def python_with_only(wheel, folder):
    """Runs a Python that sees the wheel and the slim install, and no other package."""
    zipfile.ZipFile(wheel).extractall(folder)
    for name in SLIM:
        (folder / name).symlink_to(Path(importlib.util.find_spec(name).origin).parent)
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    return lambda *arguments: subprocess.run(
        [sys.executable, "-S", *map(str, arguments)],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )


def test_the_sdist_and_its_wheel(dist, tmp_path):
    with tarfile.open(next(dist.glob("*.tar.gz"))) as sdist:
        packed = {name.partition("/")[2] for name in sdist.getnames()}
    for folder in ("configs", "data", "docs", "recipes", "tests"):
        files = (path for path in (dist.parent / folder).rglob("*") if path.is_file())
        assert {path.relative_to(dist.parent).as_posix() for path in files} <= packed

    wheel = next(dist.glob("*.whl"))
    assert "-cp311-abi3-" in wheel.name and wheel.stat().st_size < 50_000_000
    python = python_with_only(wheel, tmp_path)
    assert python(ROOT / "tests/smoke.py").stdout.startswith(str(tmp_path))
    assert "\tNOUN\t" in python("-m", "taggers", "tag", ROOT / "data/ar.txt").stdout
    assert "CC BY-SA 4.0" in python("-m", "taggers", "info").stdout
    refused = python("-m", "taggers", "train", "--train", ROOT / "data/he.conllu", "--out", "run")
    assert "pip install" in refused.stderr and "Traceback" not in refused.stderr
    assert (tmp_path / "taggers/py.typed").exists()
    assert (tmp_path / "taggers/configs/gpu.yaml").exists()
