"""A small builder of ONNX graphs, with layers whose int8 results do not depend on the batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

#: Every int8 layer's input lies within ±1, so one fixed scale serves.
_STEP, _ZERO = np.float32(1 / 127), np.uint8(128)
#: Seven bits, since processors without VNNI overflow on eight.
_WEIGHT_RANGE = 63
#: Large enough to saturate a gate.
_HUGE = 50.0


class Graph:
    def __init__(self, weights: Mapping[str, np.ndarray], int8: bool) -> None:
        self.weights, self.int8 = weights, int8
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []

    def input(self, name: str, dtype: Any, rank: int) -> str:
        self._inputs.append(_value(name, dtype, rank))
        return name

    def node(self, operator: str, *inputs: Any, outputs: int = 1, **attributes: Any) -> Any:
        """Add a node. An input that is not a name becomes a constant."""
        names = [item if isinstance(item, str) else self._constant(item) for item in inputs]
        results = [f"{operator}_{len(self._nodes)}_{at}" for at in range(outputs)]
        self._nodes.append(helper.make_node(operator, names, results, **attributes))
        return results[0] if outputs == 1 else results

    def cast(self, value: str, dtype: Any) -> str:
        return str(self.node("Cast", value, to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype))))

    def _constant(self, value: Any) -> str:
        self._constants.append(numpy_helper.from_array(np.asarray(value), f"constant_{len(self._constants)}"))
        return self._constants[-1].name

    def finish(self, *outputs: tuple[str, Any, int]) -> bytes:
        graph = helper.make_graph(self._nodes, "taggers", self._inputs, [_value(*o) for o in outputs], self._constants)
        versions = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
        return bytes(helper.make_model(graph, opset_imports=versions, ir_version=8).SerializeToString())

    def narrow(self, value: str) -> str:
        return str(self.node("QuantizeLinear", value, _STEP, _ZERO)) if self.int8 else value

    def widen(self, value: str) -> str:
        return str(self.node("DequantizeLinear", value, _STEP, _ZERO)) if self.int8 else value

    def linear(self, value: str, name: str) -> str:
        weight = self.weights[f"{name}.weight"].T
        bias = self.weights.get(f"{name}.bias", np.zeros(weight.shape[1], np.float32))
        if not self.int8:
            return str(self.node("Add", self.node("MatMul", value, weight), bias))
        whole, scale = _quantised(weight)
        zero = np.zeros(len(scale), np.int8)
        return str(self.node("MatMulIntegerToFloat", self.narrow(value), whole, _STEP, scale, _ZERO, zero, bias, domain="com.microsoft"))

    def bilstm(self, value: str, name: str, lengths: str = "") -> tuple[str, str]:
        """From (steps, batch, width), the states (steps, batch, 2 * hidden) and the final ones."""
        inward, recurrent, bias = (self._gates(name, part) for part in ("weight_ih", "weight_hh", "bias_ih"))
        bias, hidden = bias + self._gates(name, "bias_hh"), recurrent.shape[-1]
        if self.int8:
            states, final = self._pinned_lstm(value, inward, recurrent, bias, lengths)
        else:
            matrices = (matrix.reshape(2, 4 * hidden, -1) for matrix in (inward, recurrent))
            states, final = self.node("LSTM", value, *matrices, _biases(bias), lengths, outputs=2, direction="bidirectional", hidden_size=hidden)
        states = self.node("Reshape", self.node("Transpose", states, perm=[0, 2, 1, 3]), [0, 0, -1])
        return states, self.node("Reshape", self.node("Transpose", final, perm=[1, 0, 2]), [0, -1])

    def _gates(self, name: str, part: str) -> np.ndarray:
        """(direction, gate, unit, ...), with torch's gates i, f, g, o in ONNX's order."""
        both = np.stack([self.weights[f"{name}.{part}_l0{side}"] for side in ("", "_reverse")])
        return both.reshape(2, 4, -1, *both.shape[2:])[:, [0, 3, 1, 2]]

    def _pinned_lstm(self, value: str, inward: np.ndarray, recurrent: np.ndarray, bias: np.ndarray, lengths: str) -> list[str]:
        """ONNX Runtime's int8 LSTM scales its input and state by the batch's extremes.

        Two extra inputs and two extra units that always hold +1 and -1 make those extremes
        constant. They have no weights, and are cut off again afterwards.
        """
        hidden = recurrent.shape[-1]
        for extreme in (1, -1):
            value = self.node("Pad", value, [0, 0, 0, 0, 0, 1], np.float32(extreme))
        wider = [(0, 0), (0, 0), (0, 2), (0, 2)]
        (inward, inward_scale), (recurrent, recurrent_scale) = (
            _quantised(np.pad(matrix, wider).reshape(2, 4 * (hidden + 2), -1).transpose(0, 2, 1)) for matrix in (inward, recurrent)
        )
        bias, cell = np.pad(bias, wider[:3]), np.zeros((2, 1, hidden + 2), np.float32)
        bias[:, 1:3, hidden:], cell[..., hidden:] = _HUGE, (_HUGE, -_HUGE)  # output and forget gates open
        shape = self.node("Concat", [2], self.node("Shape", value, start=1, end=2), [hidden + 2], axis=0)
        zero = np.zeros(inward_scale.shape, np.int8)
        results = self.node(
            "DynamicQuantizeLSTM", value, inward, recurrent, _biases(bias), lengths, "", self.node("Expand", cell, shape), "",
            inward_scale, zero, recurrent_scale, zero,
            outputs=2, domain="com.microsoft", direction="bidirectional", hidden_size=hidden + 2,
        )
        return [self.node("Slice", result, [0], [hidden], [-1]) for result in results]


def _value(name: str, dtype: Any, rank: int) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), [None] * rank)


def _biases(bias: np.ndarray) -> np.ndarray:
    """ONNX wants one bias for the input and one for the state."""
    return np.concatenate([bias.reshape(2, -1), np.zeros_like(bias).reshape(2, -1)], 1)


def _quantised(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With a scale for each output, which is the last axis."""
    scale = np.maximum(np.abs(matrix).max(-2, keepdims=True), 1e-8) / _WEIGHT_RANGE
    return np.rint(matrix / scale).astype(np.int8), scale.squeeze(-2).astype(np.float32)
