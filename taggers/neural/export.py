"""Between a CRF model and its exported file. The graphs mirror `Network`'s three stages."""

from functools import partial, reduce

import numpy as np
import torch

from taggers.errors import TaggersError
from taggers.neural.graph import Graph
from taggers.neural.model import CrfModel
from taggers.runtime.exported import Export, as_iobes
from taggers.runtime.int8 import STATE_STEP


def export(model: CrfModel, int8: bool) -> Export:
    if model.network.encoder:
        raise TaggersError(
            "a model with a transformer cannot be exported; make a small one with taggers distil"
        )
    weights = {name: value.cpu().numpy() for name, value in model.network.state_dict().items()}
    arrays = dict(weights)
    if int8:
        arrays = {name: array.astype(np.float16) for name, array in weights.items()}
        embedding = weights["embedding.weight"]
        scale = np.asarray(np.abs(embedding).max() / 127, np.float32)
        arrays["embedding.weight"] = np.rint(embedding / scale).clip(-127, 127).astype(np.int8)
        arrays["embedding.scale"] = scale
        weights = {name: array.astype(np.float32) for name, array in arrays.items()}
    graphs = {
        "spell": _spell(Graph(weights, int8), model.features().columns),
        "contextualise": _contextualise(Graph(weights, int8), model.settings.context_layers),
        "emit": _emit(Graph(weights, int8), model.settings.scheme),
    }
    return Export(model.description(), graphs, {**arrays, "keys": model.vocabulary.keys})


def restore(exported: Export) -> CrfModel:
    """The torch model again, for fine-tuning or a GPU."""
    arrays = dict(exported.arrays)
    keys = arrays.pop("keys")
    scale = arrays.pop("embedding.scale", np.float32(1))
    weights = {name: torch.tensor(array, dtype=torch.float32) for name, array in arrays.items()}
    weights["embedding.weight"] *= torch.tensor(scale, dtype=torch.float32)
    return CrfModel.described(exported.description, keys, weights)


def _spell(graph: Graph, columns: int) -> bytes:
    rows = graph.input("rows", np.int64, 3)  # (column, character, spelling)
    table = graph.input("embedding", np.int8 if graph.int8 else np.float32, 2)
    vectors = [graph.node("Gather", table, graph.node("Gather", rows, at)) for at in range(columns)]
    total = reduce(
        partial(graph.node, "Add"), (graph.cast(vector, np.float32) for vector in vectors)
    )
    inputs = graph.node(
        "Tanh", graph.node("Mul", total, graph.weights.get("embedding.scale", np.float32(1)))
    )
    narrowed = graph.narrow(inputs)
    states, lasts = zip(
        *(graph.lstm(narrowed, "characters", backward) for backward in (False, True)), strict=True
    )
    mean = graph.narrow(graph.node("ReduceMean", inputs, axes=[0], keepdims=0))
    summary = graph.node(
        "Tanh", graph.linear(graph.node("Concat", *lasts, mean, axis=1), "summary")
    )
    both = graph.node(
        "Flatten",
        graph.node("Transpose", graph.node("Concat", *states, axis=2), perm=[1, 0, 2]),
        axis=2,
    )
    letter_states = graph.linear(both, "from_character")
    if graph.int8:
        steps = graph.node("Mul", letter_states, np.float32(1 / STATE_STEP))
        letter_states = graph.cast(
            graph.node("Clip", steps, np.float32(-32767), np.float32(32767)), np.int16
        )
    return graph.finish(
        (letter_states, _state_type(graph), 2), (graph.narrow(summary), graph.narrow_type, 2)
    )


def _state_type(graph: Graph) -> type:
    """The type in which a character's state is cached."""
    return np.int16 if graph.int8 else np.float32


def _contextualise(graph: Graph, layers: int) -> bytes:
    states = graph.input("summaries", graph.narrow_type, 3)
    live = graph.input("live", np.float32, 3)
    for layer in range(layers):
        sides = [
            graph.lstm(states, f"context.{layer}", backward, live)[0] for backward in (False, True)
        ]
        states = graph.node("Concat", *sides, axis=2)
    chosen = graph.node("GatherND", states, graph.input("places", np.int64, 2))
    return graph.finish((graph.linear(chosen, "from_context"), np.float32, 2))


def _emit(graph: Graph, scheme: str) -> bytes:
    states = graph.input("states", _state_type(graph), 2)
    source = graph.input("source", np.int64, 1)
    letter_states = graph.cast(graph.node("Gather", states, source), np.float32)
    letter_states = (
        graph.node("Mul", letter_states, np.float32(STATE_STEP)) if graph.int8 else letter_states
    )
    around = graph.node(
        "Gather", graph.input("context", np.float32, 2), graph.input("chunk", np.int64, 1)
    )
    hidden = graph.node("Relu", graph.node("Add", letter_states, around))
    weight, bias = (
        as_iobes(graph.weights[f"emissions.{part}"], scheme) for part in ("weight", "bias")
    )
    emissions = graph.node("Gemm", weight, hidden, bias[:, None], transB=1)
    return graph.finish((hidden, np.float32, 2), (emissions, np.float32, 2))
