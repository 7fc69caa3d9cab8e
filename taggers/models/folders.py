"""Models that are folders: model.json, any arrays beside it, and the models that they build on."""

import io
import re
import shutil
import zlib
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
from taggers.formats.treebank import read_treebank
from taggers.hmm.tagger import HmmTagger
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.protocol import Labeller, Model, Passage
from taggers.pipeline.saved import (
    BEST_CHECKPOINT,
    FORMAT_VERSION,
    MODEL_JSON,
    PARTS,
    RUN_EXPORT,
    check_version,
    damaged,
    pack,
    read_array,
    unpack,
)
from taggers.pipeline.token_labeller import Tokeniser, TokenLabeller
from taggers.support.files import StrPath, replacing, write_text

#: model.json starts with the CRC-32 of the rest of it.
_CHECKSUM = re.compile(rb'\{"checksum": "([0-9a-f]{8})", ')
#: A model is tried on these as it opens, so that one that does not hold together fails then.
_PROBE = Passage.whole(["א", "הילדים,", "والكتاب", "0", "zq."])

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
    checksums = []
    for number, array in enumerate(arrays):
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        checksums.append(zlib.crc32(buffer.getvalue()))
        with replacing(folder / f"array{number}.npy") as draft:
            draft.write_bytes(buffer.getvalue())
    rest = f'"array_checksums": {checksums}, {text[1:]}'
    write_text(folder / MODEL_JSON, f'{{"checksum": "{zlib.crc32(rest.encode()):08x}", {rest}')


def read_folder(folder: Path) -> dict[str, Any]:
    """Its description, with the arrays in place and every checksum checked."""
    text = (folder / MODEL_JSON).read_bytes()
    found = {}

    def array(number: int) -> np.ndarray:
        data = (folder / f"array{number}.npy").read_bytes()
        found[number] = zlib.crc32(data)
        if np.isnan(values := read_array(data)).any():
            raise ValueError("a weight is NaN")
        return values.copy()

    description = unpack(text, array)
    check_version(description, folder)
    stated = _CHECKSUM.match(text)
    if stated or description["format_version"] > 1:
        is_whole = stated and int(stated[1], 16) == zlib.crc32(text[stated.end() :])
        if not is_whole or found != dict(enumerate(description["array_checksums"])):
            raise damaged(folder)
    return description


def files_of(folder: Path) -> list[Path]:
    """The model's own files and its parts', and nothing else that lies beside them."""
    numbers: list[int] = []
    description = unpack((folder / MODEL_JSON).read_bytes(), numbers.append)  # type: ignore[arg-type]
    files = [folder / MODEL_JSON, *(folder / f"array{number}.npy" for number in numbers)]
    members = [member["model"] for member in description.get("members", [])]
    for name in filter(None, [description.get("base"), description.get("helper"), *members]):
        part = folder / PARTS / Path(name).name
        if (part / MODEL_JSON).is_file():
            files += files_of(part)
        else:
            files += [part] if part.is_file() else [part / BEST_CHECKPOINT, *part.glob(RUN_EXPORT)]
    return files


def include(source: Path, folder: Path, name: str) -> str:
    """Copy a model, as `locate` gives it, into a folder. Returns its name there."""
    if source.name != MODEL_JSON:
        name += source.suffix
        with replacing(folder / PARTS / name) as draft:
            shutil.copyfile(source, draft)
        return name
    for file in files_of(source.parent):
        with replacing(folder / PARTS / name / file.relative_to(source.parent)) as draft:
            shutil.copyfile(file, draft)
    return name


def open_folder(
    folder: Path, open_model: Callable[[Path], Model], members: Mapping[str, StrPath]
) -> Model:
    def part(name: str) -> Model:
        return open_model(folder / PARTS / Path(name).name)

    data = read_folder(folder)
    conventions = Conventions.from_json(data["conventions"])
    calibration = Calibration(**data["calibration"])
    if data["kind"] == "retagged":
        base = part(data["base"])
        labeller = with_rules(base.labeller, data["rules"])
        return replace(base, labeller=labeller, calibration=calibration)
    if data["kind"] == "combination":
        labellers = []
        for member in data["members"]:
            name = member["model"]
            inner = part(name).labeller if name else _outside(member["name"], members, conventions)
            labellers.append(with_rules(inner, member["rules"]))
        reliabilities = [Reliability(**fields) for fields in data["voter"]["reliabilities"]]
        voter = Voter(**{**data["voter"], "reliabilities": reliabilities})
        return Model(Combiner(labellers, voter), conventions, calibration)
    helper = [part(data["helper"]).labeller] if data.get("helper") else []
    tagger = _TOKEN_TAGGERS[data["kind"]].from_json(data["tagger"], *helper)
    labeller = TokenLabeller(Tokeniser(data["cuts"]), tagger)
    labeller.label([_PROBE], confidence=True)
    return Model(labeller, conventions, calibration)


def with_rules(labeller: Labeller, rules: list[Any]) -> Labeller:
    parsed = [Rule(tuple(old), tuple(new), *rest) for old, new, *rest in rules]
    return Retagger(labeller, parsed) if parsed else labeller


def _outside(name: str, members: Mapping[str, StrPath], conventions: Conventions) -> Labeller:
    if name not in members:
        raise TaggersError(
            f"this combination needs {name}'s CoNLL-U for the same text; add --member {name}=FILE"
        )
    return OutsideMember(name, read_treebank(members[name]), conventions.normaliser)
