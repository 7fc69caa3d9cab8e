"""An exported model: one zip file of three ONNX graphs, the weights as arrays, and JSON."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from taggers.labels.codec import B, Codec, I
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.protocol import Model
from taggers.pipeline.saved import (
    MODEL_JSON,
    RUN_EXPORT,
    check_version,
    pack,
    read_array,
    refusing_damage,
    unpack,
)
from taggers.runtime.compiled import aligned
from taggers.runtime.engines import slow_path_reason
from taggers.runtime.features import Features, Vocabulary
from taggers.runtime.labeller import CrfLabeller, Engine
from taggers.runtime.layout import GRAPHS
from taggers.runtime.lstm import CompiledEngine
from taggers.runtime.shapes import check_weights
from taggers.support.files import StrPath, fingerprint, replacing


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
        """Each member is read whole, so that its checksum is checked."""
        with refusing_damage(path), zipfile.ZipFile(path) as archive:
            graphs = {name: archive.read(f"{name}.onnx") for name in GRAPHS}
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            arrays = {name[:-4]: aligned(read_array(archive.read(name))) for name in names}
            description = unpack(archive.read(MODEL_JSON), lambda n: arrays.pop(f"array{n}"))
            check_version(description, path)
            check_weights(arrays, description["network"], Codec.from_json(description["codec"]))
        return cls(description, graphs, arrays)

    @classmethod
    def of_run(cls, checkpoint: Path) -> "Export | None":
        """The export that training left beside this very checkpoint, if there is one."""
        path = checkpoint.with_name(RUN_EXPORT)
        export = cls.load(path) if path.is_file() else None
        is_current = export and export.description.get("source") == stamp_of(checkpoint)
        return export if is_current else None

    def model(self, threads: int | None = None) -> Model:
        description = self.description
        network = description["network"]
        conventions = Conventions.from_json(description["conventions"])
        features = Features(network["analysers"], conventions.morphology.dictionary)
        codec = Codec.from_json(description["codec"])
        labeller = ExportLabeller(
            self.graphs, self.arrays, codec, features, network["scheme"], threads
        )
        calibration = Calibration(**description["calibration"])
        return Model(labeller, conventions, calibration, network["scheme"])


class ExportLabeller(CrfLabeller):
    def __init__(
        self,
        graphs: dict[str, bytes],
        arrays: dict[str, np.ndarray],
        codec: Codec,
        features: Features,
        scheme: str,
        threads: int | None,
    ) -> None:
        self._arguments = graphs, arrays, codec, features, scheme, threads
        weights = {
            name: array.astype(np.float32)
            for name, array in arrays.items()
            if name.startswith(("crf", "rewrite", "boundary", "bundle", "emissions"))
        }
        for name in ("emissions.weight", "emissions.bias"):
            weights[name] = as_iobes(weights[name], scheme)
        engine: Engine
        if arrays["embedding.weight"].dtype == np.int8 and not slow_path_reason():
            engine = CompiledEngine(arrays, weights, threads or 1)
        else:
            from taggers.runtime.onnx_engine import OnnxEngine

            engine = OnnxEngine(graphs, arrays, threads or 1)
        super().__init__(engine, codec, Vocabulary(arrays["keys"]), features, weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return ExportLabeller, self._arguments  # it may be unpickled on another kind of machine


def as_iobes(emitting: np.ndarray, scheme: str) -> np.ndarray:
    """IOB is IOBES with E scored as I, and S as B."""
    if scheme == "iobes":
        return emitting
    return np.concatenate([np.split(emitting, 2)[at] for at in (B, I, I, B)])


def stamp_of(checkpoint: Path) -> str:
    """Changes with its content, and needs only its table of contents read."""
    with zipfile.ZipFile(checkpoint) as archive:
        return fingerprint([member.CRC for member in archive.infolist()])


def is_export(path: StrPath) -> bool:
    """A checkpoint is a zip file too, but starts with another member."""
    with open(path, "rb") as file:
        return MODEL_JSON.encode() in file.read(64)
