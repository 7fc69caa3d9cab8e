"""A small builder of ONNX graphs, with layers whose int8 results do not depend on the batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from taggers.runtime.int8 import STEP, ZERO, quantised

#: A name, a type and a rank.
Output = tuple[str, Any, int]


class Graph:
    def __init__(self, weights: Mapping[str, np.ndarray], int8: bool, name: str = "graph") -> None:
        self.weights = weights
        self.int8 = int8
        self.name = name
        #: The type of a value that has been through `narrow`.
        self.narrow_type = np.uint8 if int8 else np.float32
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []

    def input(self, name: str, dtype: Any, rank: int) -> str:
        self._inputs.append(_value(name, dtype, rank))
        return name

    def node(self, operator: str, *inputs: Any, outputs: int = 1, **attributes: Any) -> Any:
        """Add a node. An input that is not a name becomes a constant."""
        names = [item if isinstance(item, str) else self._constant(item) for item in inputs]
        results = [f"{self.name}.{operator}{len(self._nodes)}.{at}" for at in range(outputs)]
        self._nodes.append(helper.make_node(operator, names, results, **attributes))
        return results[0] if outputs == 1 else results

    def cast(self, value: str, dtype: Any) -> str:
        return self.node("Cast", value, to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))

    def _constant(self, value: Any) -> str:
        self._constants.append(
            numpy_helper.from_array(np.asarray(value), f"{self.name}.{len(self._constants)}")
        )
        return self._constants[-1].name

    def _graph(self, *outputs: Output) -> onnx.GraphProto:
        return helper.make_graph(
            self._nodes, self.name, self._inputs, [_value(*o) for o in outputs], self._constants
        )

    def finish(self, *outputs: Output) -> bytes:
        versions = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(
            self._graph(*outputs), opset_imports=versions, ir_version=8
        ).SerializeToString()

    def narrow(self, value: str) -> str:
        """Make a value within ±1 ready for `affine`."""
        return self.node("QuantizeLinear", value, STEP, ZERO) if self.int8 else value

    def affine(self, narrowed: str, weight: np.ndarray, bias: np.ndarray) -> str:
        if not self.int8:
            return self.node("Add", self.node("MatMul", narrowed, weight.T), bias)
        whole, scale = quantised(weight)
        return self.node(
            "MatMulIntegerToFloat",
            narrowed,
            whole,
            STEP,
            scale,
            ZERO,
            np.int8(0),
            bias,
            domain="com.microsoft",
        )

    def linear(self, narrowed: str, name: str) -> str:
        weight = self.weights[f"{name}.weight"]
        return self.affine(
            narrowed, weight, self.weights.get(f"{name}.bias", np.zeros(len(weight), np.float32))
        )

    def lstm(
        self, narrowed: str, name: str, backward: bool, live: str | None = None
    ) -> tuple[str, str]:
        """From (steps, rows, width) to the state at every step, and at the last; all narrowed.

        Where `live` is 0 the state is wiped, so one row can hold several sequences. This is a
        Scan, since ONNX Runtime's own int8 LSTM is slower and scales by the batch's extremes.
        """
        side = "_l0_reverse" if backward else "_l0"
        inward, recurrent, *biases = (
            self.weights[f"{name}.{part}{side}"]
            for part in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
        )
        step = Graph(self.weights, self.int8, f"{name}{side}")
        state, cell, given = (
            step.input(f"{step.name}.{n}", t, 2)
            for n, t in (("h", self.narrow_type), ("c", np.float32), ("x", self.narrow_type))
        )
        both = step.node("Concat", given, state, axis=1)
        gates = step.affine(both, np.hstack([inward, recurrent]), biases[0] + biases[1])
        enter, forget, fresh, show = step.node("Split", gates, outputs=4, axis=1)
        kept = step.node("Mul", step.node("Sigmoid", forget), cell)
        cell = step.node(
            "Add", kept, step.node("Mul", step.node("Sigmoid", enter), step.node("Tanh", fresh))
        )
        if live:
            cell = step.node("Mul", cell, step.input(f"{step.name}.live", np.float32, 2))
        state = step.narrow(step.node("Mul", step.node("Sigmoid", show), step.node("Tanh", cell)))
        body = step._graph(
            (state, self.narrow_type, 2),
            (cell, np.float32, 2),
            (step.node("Identity", state), self.narrow_type, 2),
        )

        shape = self.node(
            "Concat",
            self.node("Shape", narrowed, start=1, end=2),
            [recurrent.shape[1]],
            axis=0,
        )
        zeros = self.node("ConstantOfShape", shape)
        scanned = [narrowed, live] if live else [narrowed]
        last, _, states = self.node(
            "Scan",
            self.narrow(zeros),
            zeros,
            *scanned,
            outputs=3,
            body=body,
            num_scan_inputs=len(scanned),
            scan_input_directions=[int(backward)] * len(scanned),
            scan_output_directions=[int(backward)],
        )
        return states, last


def _value(name: str, dtype: Any, rank: int) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(
        name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), [None] * rank
    )
