"""Save a tiny model of each kind in the current format: `python -m tests.save_formats`.

Run it when the format version rises, and never change the folders of older versions.
"""

import shutil
import tempfile
from pathlib import Path

import taggers
from taggers.pipeline.saved import FORMAT_VERSION
from taggers.training.runs import KINDS
from tests import toy
from tests.helpers import ROOT

if __name__ == "__main__":
    saved = ROOT / f"tests/data/saved/format{FORMAT_VERSION}"
    saved.mkdir(parents=True)
    train, dev = list(toy.sentences(200)), list(toy.sentences(40, seed=1))
    with tempfile.TemporaryDirectory() as name:
        runs = Path(name)
        for kind in KINDS:
            taggers.train(
                train, runs / kind, dev=dev, tagger=kind, config=toy.TINY if kind == "crf" else None
            )
        taggers.train(train, runs / "retagged", dev=dev, tagger="baseline", retag=True)
        taggers.combine_models([runs / "mxl", runs / "baseline"], dev, runs / "combination")
        shutil.copy(runs / "crf/best.ckpt", saved / "crf.ckpt")
        taggers.export(runs / "crf", saved / "int8.taggers")
        taggers.export(runs / "crf", saved / "float.taggers", int8=False)
        for kind in (*KINDS[1:], "retagged", "combination"):
            shutil.copytree(
                runs / kind,
                saved / kind,
                ignore=shutil.ignore_patterns("*.yaml", "*s.json", "*.txt"),
            )
