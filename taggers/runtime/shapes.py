"""What a network's saved weights must be like."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from taggers.labels.codec import Codec


def check_weights(
    arrays: Mapping[str, np.ndarray], network: Mapping[str, Any], codec: Codec
) -> None:
    """Raises ValueError unless every array has its shape and type, and is finite."""
    keys = arrays["keys"]
    check_keys(keys)
    expected = _shapes(network, codec, len(keys)) | {"keys": keys.shape}
    is_int8 = arrays["embedding.weight"].dtype == np.int8
    if is_int8:
        expected["embedding.scale"] = ()
    if {name: array.shape for name, array in arrays.items()} != expected or keys.dtype != np.uint32:
        raise ValueError("the weights do not fit the network")
    for name, array in arrays.items():
        is_whole = name == "keys" or (is_int8 and name == "embedding.weight")
        if not is_whole and (array.dtype.kind != "f" or not np.isfinite(array).all()):
            raise ValueError(f"{name} is not finite")
    if is_int8 and not arrays["embedding.scale"] > 0:
        raise ValueError("the embedding has no scale")


def check_keys(keys: np.ndarray) -> None:
    if keys.ndim != 1 or keys[0] != 0 or (keys[1:] <= keys[:-1]).any():
        raise ValueError("the keys are not sorted")


def _shapes(network: Mapping[str, Any], codec: Codec, keys: int) -> dict[str, tuple[int, ...]]:
    embedding, characters, context, hidden = (
        network[name] for name in ("embedding", "characters", "context", "hidden")
    )
    if min(embedding, characters, context, hidden, network["context_layers"]) < 1:
        raise ValueError("a layer is empty")
    tags = len(codec.tags)
    emitted = {"iobes": 4, "iob": 2}[network["scheme"]] * tags
    shapes = {
        "embedding.weight": (keys, embedding),
        **_bilstm("characters", embedding, characters),
        **_linear("summary", 2 * characters + embedding, context),
        **_linear("from_character", 2 * characters, hidden),
        "from_context.weight": (hidden, 2 * context),
        **_linear("emissions", hidden, emitted),
        "crf.start": (tags,),
        "crf.transitions": (tags, tags),
        "crf.end": (tags,),
        "rewrite.weight": (len(codec.rewrites), hidden),
        "rewrite.bias": (4 * tags, len(codec.rewrites)),
        "boundary.weight": (3, hidden),
        "boundary.bias": (4 * tags, 3),
        **_linear("bundle", 2 * hidden, len(codec.bundles)),
    }
    for depth in range(min(network["context_layers"], 100)):
        shapes |= _bilstm(f"context.{depth}", 2 * context if depth else context, context)
    return shapes


def _linear(name: str, inputs: int, outputs: int) -> dict[str, tuple[int, ...]]:
    return {f"{name}.weight": (outputs, inputs), f"{name}.bias": (outputs,)}


def _bilstm(name: str, inputs: int, size: int) -> dict[str, tuple[int, ...]]:
    one_way = {
        "weight_ih_l0": (4 * size, inputs),
        "weight_hh_l0": (4 * size, size),
        "bias_ih_l0": (4 * size,),
        "bias_hh_l0": (4 * size,),
    }
    return {
        f"{name}.{part}{side}": shape
        for part, shape in one_way.items()
        for side in ("", "_reverse")
    }
