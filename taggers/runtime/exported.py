"""An exported model: one zip file of three ONNX graphs, the weights as arrays, and JSON."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from taggers.files import StrPath, replacing
from taggers.labels.codec import B, Codec, I
from taggers.labels.conventions import Conventions
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.protocol import Model
from taggers.pipeline.saved import MODEL_JSON, check_version, damaged, pack, unpack
from taggers.runtime.compiled import aligned
from taggers.runtime.features import Features, Vocabulary
from taggers.runtime.labeller import CrfLabeller
from taggers.runtime.lstm import best_engine
from taggers.runtime.onnx_engine import GRAPHS


@dataclass(frozen=True)
class Export:
    description: dict[str, Any]
    graphs: dict[str, bytes]
    #: The network's weights by their torch names, and `keys`. With int8, the embedding is
    #: `embedding.weight` times `embedding.scale`.
    arrays: dict[str, np.ndarray]

    def save(self, path: StrPath) -> None:
        text, described = pack(self.description)
        arrays = self.arrays | {f"array{n}": array for n, array in enumerate(described)}
        members = {MODEL_JSON: text.encode()}
        members |= {f"{name}.onnx": graph for name, graph in self.graphs.items()}
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            members[f"{name}.npy"] = buffer.getvalue()
        with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            for name, data in members.items():
                # Weights barely shrink, and inflating them would slow every start.
                method = zipfile.ZIP_DEFLATED if name == MODEL_JSON else zipfile.ZIP_STORED
                archive.writestr(zipfile.ZipInfo(name), data, method)

    @classmethod
    def load(cls, path: StrPath) -> "Export":
        try:
            with zipfile.ZipFile(path) as archive:
                graphs = {name: archive.read(f"{name}.onnx") for name in GRAPHS}
                names = [name for name in archive.namelist() if name.endswith(".npy")]
                arrays = {
                    name[:-4]: aligned(np.load(archive.open(name), allow_pickle=False))
                    for name in names
                }
                description = unpack(archive.read(MODEL_JSON), lambda n: arrays.pop(f"array{n}"))
        except (
            zipfile.BadZipFile,
            zlib.error,
            KeyError,
            ValueError,
            EOFError,
            NotImplementedError,
        ) as error:
            raise damaged(path) from error
        check_version(description, path)
        return cls(description, graphs, arrays)

    def model(self, threads: int | None = None) -> Model:
        description, arrays = self.description, self.arrays
        small = {
            name: array.astype(np.float32)
            for name, array in arrays.items()
            if name.startswith(("crf", "rewrite", "bound", "bundle", "emissions"))
        }
        network = description["network"]
        small |= {
            name: as_iobes(small[name], network["scheme"])
            for name in ("emissions.weight", "emissions.bias")
        }
        engine = best_engine(
            self.graphs,
            arrays,
            network["hidden"],
            network["context"],
            threads or 1,
        )
        codec, vocabulary = Codec.from_json(description["codec"]), Vocabulary(arrays["keys"])
        conventions = Conventions.from_json(description["conventions"])
        features = Features(network["analysers"], conventions.morphology.dictionary)
        labeller = CrfLabeller(engine, codec, vocabulary, features, small)
        return Model(
            labeller, conventions, Calibration(**description["calibration"]), network["scheme"]
        )


def as_iobes(emitting: np.ndarray, scheme: str) -> np.ndarray:
    """IOB is IOBES with E scored as I, and S as B."""
    return (
        emitting
        if scheme == "iobes"
        else np.concatenate([np.split(emitting, 2)[at] for at in (B, I, I, B)])
    )


def is_export(path: StrPath) -> bool:
    """A checkpoint is a zip file too, but starts with another member."""
    with open(path, "rb") as file:
        return MODEL_JSON.encode() in file.read(64)
