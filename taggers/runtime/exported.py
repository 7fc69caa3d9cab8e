"""An exported model: one zip file of three ONNX graphs, the weights as arrays, and JSON."""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from taggers.files import StrPath, replacing
from taggers.labels.codec import Codec
from taggers.labels.conventions import Conventions
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.protocol import Model
from taggers.pipeline.saved import MODEL_JSON, check_version, damaged
from taggers.runtime.features import Vocabulary
from taggers.runtime.labeller import CrfLabeller
from taggers.runtime.layout import Floats, Ints

GRAPHS = ("spell", "contextualise", "emit")


@dataclass(frozen=True)
class Export:
    description: dict[str, Any]
    graphs: dict[str, bytes]
    #: The network's weights by their torch names, and `keys`. With int8, the embedding is
    #: `embedding.weight` times `embedding.scale`.
    arrays: dict[str, np.ndarray]

    def save(self, path: StrPath) -> None:
        members = {MODEL_JSON: json.dumps(self.description, ensure_ascii=False).encode()}
        members |= {f"{name}.onnx": graph for name, graph in self.graphs.items()}
        for name, array in self.arrays.items():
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
                description = json.loads(archive.read(MODEL_JSON))
                graphs = {name: archive.read(f"{name}.onnx") for name in GRAPHS}
                names = [name for name in archive.namelist() if name.endswith(".npy")]
                arrays = {name[:-4]: np.load(archive.open(name), allow_pickle=False) for name in names}
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, NotImplementedError) as error:
            raise damaged(path) from error
        check_version(description, path)
        return cls(description, graphs, arrays)

    def model(self, threads: int | None = None) -> Model:
        description, arrays = self.description, self.arrays
        small = {name: array.astype(np.float32) for name, array in arrays.items() if name.startswith(("crf", "rewrite", "bound", "bundle"))}
        network = description["network"]
        engine = OnnxEngine(self.graphs, arrays["embedding.weight"], network["hidden"], network["context"], threads or 1)
        codec, vocabulary = Codec.from_json(description["codec"]), Vocabulary(arrays["keys"])
        labeller = CrfLabeller(engine, codec, vocabulary, network["analysers"], small)
        conventions = Conventions.from_json(description["conventions"])
        return Model(labeller, conventions, Calibration(**description["calibration"]), network["scheme"])


def is_export(path: StrPath) -> bool:
    """A checkpoint is a zip file too, but starts with another member."""
    with open(path, "rb") as file:
        return MODEL_JSON.encode() in file.read(64)


class OnnxEngine:
    def __init__(self, graphs: dict[str, bytes], embedding: np.ndarray, hidden: int, context: int, threads: int) -> None:
        import onnxruntime

        self._arguments = graphs, embedding, hidden, context, threads
        self._embedding = embedding
        int8 = embedding.dtype == np.int8
        self.state = np.dtype((np.float16 if int8 else np.float32, hidden))
        self.summary = np.dtype((np.uint8 if int8 else np.float32, context))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = threads, 3
        # Batches differ in shape, so an arena would only grow.
        options.enable_mem_pattern = options.enable_cpu_mem_arena = False
        self._spell, self._contextualise, self._emit = (
            onnxruntime.InferenceSession(graphs[name], options, ["CPUExecutionProvider"]) for name in GRAPHS
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return OnnxEngine, self._arguments

    def spell(self, rows: Ints, groups: list[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
        results, start = [], 0
        for length, count in groups:
            part = rows[start : start + length * count].reshape(count, length, -1)
            results.append(self._spell.run(None, {"rows": part.transpose(2, 1, 0).copy(), "embedding": self._embedding}))
            start += length * count
        states, summaries = zip(*results, strict=True)
        return np.concatenate(states), np.concatenate(summaries)

    def contextualise(self, summaries: np.ndarray, lengths: Ints, passages: list[Sequence[str]]) -> Floats:
        return self._contextualise.run(None, {"summaries": summaries, "lengths": lengths.astype(np.int32)})[0]  # type: ignore[no-any-return]

    def emit(self, states: np.ndarray, source: Ints, context: Floats, chunk: Ints) -> tuple[Floats, Floats]:
        hidden, emissions = self._emit.run(None, {"states": states, "source": source, "context": context, "chunk": chunk})
        return hidden, emissions.reshape(4, -1, len(source))
