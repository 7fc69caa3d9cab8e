"""Train any kind of tagger into a folder."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.files import StrPath, checksum, fingerprint, write_json
from taggers.formats.dictionary import read_dictionary
from taggers.formats.treebank import Source, Treebank, hold_out, read_tag_map
from taggers.jobs import run_folder, train_classic
from taggers.jobs.retagging import add_retagger
from taggers.models.folders import PARTS
from taggers.models.loading import locate

log = logging.getLogger(__name__)

KINDS = ("crf", *train_classic.SETTINGS)


def train(
    train: Source | Sequence[Source],
    out: StrPath,
    *,
    dev: Source | None = None,
    tagger: str | None = None,
    start: StrPath | None = None,
    config: StrPath | Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    analysers: Sequence[str] = (),
    seed: int | None = None,
    column: str = "upos",
    tag_map: StrPath | None = None,
    encoding: str | None = None,
    retag: bool = False,
    silver: Sequence[Source] = (),
    overwrite: bool = False,
    dictionary: StrPath | None = None,
) -> dict[str, float]:
    """Train a tagger into the folder `out`, which `load` then opens, and return its dev scores.

    `train` is a treebank file, a Dataset, a hub name, a list of Sentences, or a list of those.
    `start` is a model to fine-tune. `settings` overrides `config`, with keys such as
    "trainer.max_epochs". `silver` is model-labelled text. `dictionary` is a file of forms with
    their lemmas and roots, which the model keeps. Called again, it resumes.
    """
    folder, mapping = Path(out), read_tag_map(tag_map) if tag_map else {}
    sources = {
        name: [_rereadable(source, encoding) for source in own]
        for name, own in (
            ("train", _listed(train)),
            ("dev", [] if dev is None else [dev]),
            ("silver", silver),
        )
    }
    sums = {name: run_folder.checksums(own) for name, own in sources.items()}
    sums["starting model"] = [checksum(locate(start))] if start else []
    listed = read_dictionary(dictionary) if dictionary else None
    if dictionary:
        sums["dictionary"] = [checksum(dictionary)]
    if start and overwrite and folder.resolve() in locate(start).resolve().parents:
        raise TaggersError(f"{out}: the model to start from is in here; choose another --out")
    whole = Treebank(sources["train"], encoding, column, mapping)
    # Reading it all now also finds its faults before the folder is claimed for it.
    size = sum(len(sentence.tokens) for sentence in whole)
    training, held = (
        hold_out(whole)
        if dev is None
        else (whole, Treebank(sources["dev"], encoding, column, mapping))
    )
    held = list(held)

    written = _written(config)
    kind = tagger or written.get("tagger") or "crf"
    retag = retag or bool(written.get("retag"))
    changes = [
        {key: value for key, value in written.items() if key not in ("tagger", "retag", "reading")},
        settings or {},
    ]
    if kind not in KINDS:
        raise TaggersError(f"unknown tagger {kind}; choose from {', '.join(KINDS)}")
    if kind != "crf" and (start or silver):
        raise TaggersError(f"only a CRF can be fine-tuned or distilled; drop --tagger {kind}")
    if kind == "crf":
        from taggers.jobs import train_crf

        chosen, base = train_crf.recipe_for(changes, analysers, seed, start, size, bool(silver))
    else:
        chosen = train_classic.settings_for(kind, changes, analysers)

    reading = {"column": column, "tag_map": mapping, "encoding": encoding}
    resolved = {"tagger": kind, "retag": retag, **asdict(chosen), "reading": reading}
    if _is_first_process() and (scores := run_folder.claim(folder, resolved, sums, overwrite)):
        return scores
    if not _is_first_process() and (folder / run_folder.SCORES).exists() and not overwrite:
        return {}
    home = folder / PARTS / "base" if retag else folder
    home.mkdir(parents=True, exist_ok=True)
    if kind == "crf":
        labelled = Treebank(sources["silver"]) if silver else None
        data = train_crf.TrainingData(training, held, fingerprint(sums, reading), labelled, listed)
        scores = train_crf.run(data, chosen, base, home)
    else:
        scores = train_classic.run(kind, training, held, chosen, home, listed)
    if scores:
        scores = add_retagger(folder, held) if retag else scores
        write_json(folder / run_folder.SCORES, scores)
        log.info(
            "dev: Words %.2f, tags %.2f. The model is in %s",
            scores["Words"],
            scores["Tags"],
            folder,
        )
    return scores


def _listed(train: Any) -> list[Source]:
    """A list of Sentences is one source, and any other list is several."""
    several = isinstance(train, list | tuple) and train and not isinstance(train[0], Sentence)
    return list(train) if several else [train]


def _written(config: StrPath | Mapping[str, Any] | None) -> Mapping[str, Any]:
    if isinstance(config, Mapping):
        return config
    return run_folder.read_config(config) if config else {}


def _rereadable(source: Source, encoding: str | None) -> Source:
    """Training reads its data several times, which a pipe or an iterator does not allow."""
    is_pipe = isinstance(source, str | Path) and (source == "-" or Path(source).is_fifo())
    if is_pipe:
        return list(Treebank([source], encoding))
    return list(source) if hasattr(source, "__next__") else source


def _is_first_process() -> bool:
    """Lightning, torchrun and SLURM all run the same command once for each device."""
    ranks = ("RANK", "LOCAL_RANK", "NODE_RANK", "SLURM_PROCID")
    return all(os.environ.get(name, "0") == "0" for name in ranks)
