"""Between a CRF model and its exported file. The graphs mirror `Network`'s three stages."""

import numpy as np
import torch

from taggers.errors import TaggersError
from taggers.labels.codec import B, I
from taggers.neural.graph import Graph
from taggers.neural.model import CrfModel
from taggers.runtime.exported import Export



def export(model: CrfModel, int8: bool) -> Export:
    if model.network.encoder:
        raise TaggersError("a model with a transformer cannot be exported; make a small one with taggers distil")
    weights = {name: value.cpu().numpy() for name, value in model.network.state_dict().items()}
    arrays = dict(weights)
    if int8:
        arrays = {name: array.astype(np.float16) for name, array in weights.items()}
        embedding = weights["embedding.weight"]
        scale = np.maximum(np.abs(embedding).max(1, keepdims=True) / 127, 1e-4).astype(np.float16)
        arrays["embedding.weight"] = np.rint(embedding / scale).clip(-127, 127).astype(np.int8)
        arrays["embedding.scale"] = weights["embedding.scale"] = scale
    graphs = {
        "spell": _spell(Graph(weights, int8)),
        "contextualise": _contextualise(Graph(weights, int8), model.settings.context_layers),
        "emit": _emit(Graph(weights, int8), model.settings.scheme),
    }
    return Export(model.description(), graphs, {**arrays, "keys": model.vocabulary.keys})


def restore(exported: Export) -> CrfModel:
    """The torch model again, for fine-tuning or a GPU."""
    arrays = dict(exported.arrays)
    keys, scale = arrays.pop("keys"), arrays.pop("embedding.scale", np.float32(1))
    weights = {name: torch.tensor(array, dtype=torch.float32) for name, array in arrays.items()}
    weights["embedding.weight"] *= torch.tensor(scale, dtype=torch.float32)
    return CrfModel.described(exported.description, keys, weights)


def _spell(graph: Graph) -> bytes:
    rows = graph.input("rows", np.int64, 3)  # (column, character, spelling)
    table = graph.input("embedding", np.int8 if graph.int8 else np.float32, 2)
    vectors = graph.node("Gather", table, rows)
    if graph.int8:
        scales = graph.cast(graph.node("Gather", graph.weights["embedding.scale"], rows), np.float32)
        vectors = graph.node("Mul", graph.cast(vectors, np.float32), scales)
    inputs = graph.node("Tanh", graph.node("ReduceSum", vectors, [0], keepdims=0))
    states, final = graph.bilstm(inputs, "characters")
    mean = graph.node("ReduceMean", inputs, axes=[0], keepdims=0)
    summary = graph.node("Tanh", graph.linear(graph.node("Concat", final, mean, axis=1), "summary"))
    states = graph.node("Flatten", graph.node("Transpose", states, perm=[1, 0, 2]), axis=2)
    state_type, summary_type = _stored(graph)
    states = graph.cast(graph.linear(states, "from_character"), state_type)
    return graph.finish((states, state_type, 2), (graph.narrow(summary), summary_type, 2))


def _stored(graph: Graph) -> tuple[type, type]:
    """The types in which a character's state and a spelling's summary are cached."""
    return (np.float16, np.uint8) if graph.int8 else (np.float32, np.float32)


def _contextualise(graph: Graph, layers: int) -> bytes:
    states = graph.widen(graph.input("summaries", _stored(graph)[1], 3))
    lengths = graph.input("lengths", np.int32, 1)
    for layer in range(layers):
        states, _ = graph.bilstm(states, f"context.{layer}", lengths)
    return graph.finish((graph.linear(states, "from_context"), np.float32, 3))


def _emit(graph: Graph, scheme: str) -> bytes:
    states = graph.cast(graph.input("states", _stored(graph)[0], 2), np.float32)
    own = graph.node("Gather", states, graph.input("source", np.int64, 1))
    around = graph.node("Gather", graph.input("context", np.float32, 2), graph.input("chunk", np.int64, 1))
    hidden = graph.node("Relu", graph.node("Add", own, around))
    weight, bias = graph.weights["emissions.weight"], graph.weights["emissions.bias"][:, None]
    if scheme == "iob":
        weight, bias = (np.concatenate([np.split(part, 2)[at] for at in (B, I, I, B)]) for part in (weight, bias))
    emissions = graph.node("Gemm", weight, hidden, bias, transB=1)
    return graph.finish((hidden, np.float32, 2), (emissions, np.float32, 2))
