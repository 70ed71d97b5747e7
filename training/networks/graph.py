"""A small builder of ONNX graphs whose weights stay in the publisher's safetensors file."""

import json
from typing import Any

import numpy as np
from onnx import ModelProto, TensorProto, helper, numpy_helper

from chaincut.segmentation.features.pretrained.weights import Weights


class Graph:
    """Every method adds nodes, and returns the name of their result."""

    def __init__(self, weights: Weights) -> None:
        with weights.path.open("rb") as file:
            length = int.from_bytes(file.read(8), "little")
            self._header = json.loads(file.read(length))
        self._file, self._start = weights.file, 8 + length
        self._nodes: list[Any] = []
        self._inputs: list[Any] = []
        self._constants: dict[str, TensorProto] = {}

    def input(self, name: str, *shape: int | str) -> str:
        self._inputs.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, shape))
        return name

    def weight(self, name: str) -> str:
        """A weight of the publisher's file. The graph holds only its shape and place."""
        shape, (start, stop) = self._header[name]["shape"], self._header[name]["data_offsets"]
        tensor = TensorProto(name=name, data_type=TensorProto.FLOAT, dims=shape)
        tensor.data_location = TensorProto.EXTERNAL
        place = {"location": self._file, "offset": self._start + start, "length": stop - start}
        for key, value in place.items():
            tensor.external_data.add(key=key, value=str(value))
        self._constants[name] = tensor
        return name

    def node(self, kind: str, *inputs: Any, domain: str = "", **attributes: Any) -> str:
        """One operator. An input that is not a name becomes a constant."""
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        output = f"n{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [output], domain=domain, **attributes))
        return output

    def add(self, first: str, second: str) -> str:
        return self.node("Add", first, second)

    def reshape(self, value: str, *shape: int) -> str:
        return self.node("Reshape", value, shape)

    def transpose(self, value: str, *order: int) -> str:
        return self.node("Transpose", value, perm=order)

    def rows(self, value: str, start: int, stop: int) -> str:
        return self.node("Slice", value, [start], [stop])

    def matrix(self, layer: str) -> str:
        """(outputs, inputs): the weights of a linear layer or of a convolution."""
        return self.reshape(self.weight(f"{layer}.weight"), 0, -1)

    def linear(self, rows: str, layer: str) -> str:
        return self.node("Gemm", rows, self.matrix(layer), self.weight(f"{layer}.bias"), transB=1)

    def norm(self, rows: str, layer: str, epsilon: float = 1e-6) -> str:
        scale, bias = self.weight(f"{layer}.weight"), self.weight(f"{layer}.bias")
        return self.node("LayerNormalization", rows, scale, bias, epsilon=epsilon)

    def perceptron(self, rows: str, layer: str, activation: str) -> str:
        """A feed-forward block, with its middle layer if it has one."""
        for part in ("proj_in", "layers.0"):
            if f"{layer}.{part}.weight" in self._header:
                rows = self.node(activation, self.linear(rows, f"{layer}.{part}"))
        return self.linear(rows, f"{layer}.proj_out")

    def attention(self, query: str, key: str, value: str, heads: int) -> str:
        """On (batch, tokens, channels). This operator never holds all pairs of tokens at once."""
        arguments = {"domain": "com.microsoft", "num_heads": heads}
        return self.node("MultiHeadAttention", query, key, value, **arguments)

    def finish(self, name: str, **outputs: str) -> ModelProto:
        self._nodes += [helper.make_node("Identity", [v], [key]) for key, v in outputs.items()]
        results = [helper.make_tensor_value_info(key, TensorProto.FLOAT, None) for key in outputs]
        constants = list(self._constants.values())
        graph = helper.make_graph(self._nodes, name, self._inputs, results, constants)
        versions = [helper.make_opsetid("", 20), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=9)

    def _constant(self, value: Any) -> str:
        array = np.asarray(value)
        array = array.astype(np.float32 if array.dtype.kind == "f" else np.int64)
        name = f"c{array.tolist()}"
        self._constants[name] = numpy_helper.from_array(array, name)
        return name
