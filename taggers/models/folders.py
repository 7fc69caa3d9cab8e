"""Models that are folders: model.json, any arrays beside it, and the models that they build on."""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from taggers.classic.baseline import BaselineTagger
from taggers.classic.maxent import MaxentTagger
from taggers.classic.mxl import MxlTagger
from taggers.classic.ngram import NgramTagger
from taggers.classic.retagger import Retagger, Rule
from taggers.combine.combiner import Combiner
from taggers.combine.outside import OutsideMember
from taggers.combine.voting import Reliability, Voter
from taggers.errors import TaggersError
from taggers.files import StrPath, replacing, write_text
from taggers.formats.treebank import read_treebank
from taggers.hmm.tagger import HmmTagger
from taggers.labels.conventions import Conventions
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.protocol import Labeller, Model
from taggers.pipeline.saved import FORMAT_VERSION, MODEL_JSON, check_version, damaged, pack, unpack
from taggers.pipeline.token_labeller import Tokeniser, TokenLabeller

#: Where a folder keeps the models inside it.
PARTS = "parts"

_TOKEN_TAGGERS: dict[str, Any] = {
    "hmm": HmmTagger,
    "ngram": NgramTagger,
    "maxent": MaxentTagger,
    "mxl": MxlTagger,
    "baseline": BaselineTagger,
}


def save_folder(folder: Path, kind: str, model: Model, contents: dict[str, Any]) -> None:
    """The JSON is written last, so that a folder that has it is whole."""
    head = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "calibration": asdict(model.calibration),
    }
    text, arrays = pack({**head, "conventions": model.conventions.to_json(), **contents})
    for number, array in enumerate(arrays):
        with replacing(folder / f"array{number}.npy") as draft, draft.open("wb") as file:
            np.save(file, array, allow_pickle=False)
    write_text(folder / MODEL_JSON, text)


def include(source: Path, folder: Path, name: str) -> str:
    """Copy a model, as `locate` gives it, into a folder. Returns its name there."""
    if source.name != MODEL_JSON:
        name += source.suffix
        with replacing(folder / PARTS / name) as draft:
            shutil.copyfile(source, draft)
        return name
    target = folder / PARTS / name
    target.mkdir(parents=True, exist_ok=True)
    for file in [source, *source.parent.glob("array*.npy")]:
        shutil.copyfile(file, target / file.name)
    if (source.parent / PARTS).exists():
        shutil.copytree(source.parent / PARTS, target / PARTS, dirs_exist_ok=True)
    return name


def open_folder(
    folder: Path, open_model: Callable[[Path], Model], members: Mapping[str, StrPath]
) -> Model:
    def array(number: int) -> np.ndarray:
        return np.load(folder / f"array{number}.npy", allow_pickle=False)

    def part(name: str) -> Model:
        return open_model(folder / PARTS / Path(name).name)

    try:
        data = unpack((folder / MODEL_JSON).read_bytes(), array)
        check_version(data, folder)
        conventions, calibration = (
            Conventions.from_json(data["conventions"]),
            Calibration(**data["calibration"]),
        )
        if data["kind"] == "retagged":
            base = part(data["base"])
            return replace(
                base, labeller=with_rules(base.labeller, data["rules"]), calibration=calibration
            )
        if data["kind"] == "combination":
            labellers = [
                with_rules(
                    part(m["model"]).labeller
                    if m["model"]
                    else _outside(m["name"], members, conventions),
                    m["rules"],
                )
                for m in data["members"]
            ]
            reliabilities = [Reliability(**own) for own in data["voter"]["reliabilities"]]
            return Model(
                Combiner(labellers, Voter(**{**data["voter"], "reliabilities": reliabilities})),
                conventions,
                calibration,
            )
        helper = [part(data["helper"]).labeller] if data.get("helper") else []
        tagger = _TOKEN_TAGGERS[data["kind"]].from_json(data["tagger"], *helper)
        return Model(TokenLabeller(Tokeniser(data["cuts"]), tagger), conventions, calibration)
    except TaggersError:
        raise
    except (KeyError, TypeError, ValueError, OSError, EOFError) as error:
        raise damaged(folder) from error


def with_rules(labeller: Labeller, rules: list[Any]) -> Labeller:
    parsed = [Rule(tuple(old), tuple(new), *rest) for old, new, *rest in rules]
    return Retagger(labeller, parsed) if parsed else labeller


def _outside(name: str, members: Mapping[str, StrPath], conventions: Conventions) -> Labeller:
    if name not in members:
        raise TaggersError(
            f"this combination needs {name}'s CoNLL-U for the same text; add --member {name}=FILE"
        )
    return OutsideMember(name, read_treebank(members[name]), conventions.normaliser)
