"""Writes the fitted network as an ONNX graph of 2-D convolutions, with the slices as the batch.

ONNX Runtime has quick kernels for those only. The weights are stored in half precision.
"""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import nn

from chaincut.segmentation.features.pretrained.runtime import Network
from chaincut.segmentation.unaries.volume.inputs import INPUTS
from training.volumes.network import GUIDES, UNet


class _Graph:
    """Each method adds nodes on (slices, channels, rows, columns), and returns the last's name."""

    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.constants: list[TensorProto] = []

    def node(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        self.nodes.append(helper.make_node(kind, names, [f"n{len(self.nodes)}"], **attributes))
        return f"n{len(self.nodes) - 1}"

    def _constant(self, value: Any) -> str:
        is_weight = isinstance(value, torch.Tensor)
        array = value.numpy().astype(np.float16) if is_weight else np.array(value, np.int64)
        name = f"c{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(array, name))
        return self.node("Cast", name, to=TensorProto.FLOAT) if is_weight else name

    def layer(self, value: str, layer: Any) -> str:
        """A convolution with its normalisation folded in, over the slices side by side."""
        fused = nn.utils.fuse_conv_bn_eval(layer[0], layer[1])
        if fused.stride[0] == 2:
            parts = [self.node("Slice", value, [z], [1 << 30], [0], [2]) for z in (0, 1)]
        else:
            padded = self.node("Pad", value, [1, 0, 0, 0, 1, 0, 0, 0])
            parts = [self.node("Slice", padded, [z], [z - 2 or 1 << 30]) for z in range(3)]
        kernel = fused.weight.transpose(1, 2).flatten(1, 2)
        shape = {"strides": fused.stride[1:], "pads": fused.padding[1:] * 2}
        stacked = self.node("Concat", *parts, axis=1)
        return self.node("Relu", self.node("Conv", stacked, kernel, fused.bias, **shape))

    def residual(self, value: str, *layers: nn.Module) -> str:
        change = value
        for layer in layers:
            change = self.layer(change, layer)
        return self.node("Add", value, change)

    def doubled(self, value: str, layer: Any) -> str:
        """A transposed convolution: eight times the channels, spread over eight cells."""
        inputs, outputs = layer.weight.shape[:2]
        kernel = layer.weight.permute(2, 1, 3, 4, 0).reshape(-1, inputs, 1, 1)
        spread = self.node("Conv", value, kernel, layer.bias.repeat_interleave(4).repeat(2))
        planes = self.node("DepthToSpace", spread, blocksize=2, mode="CRD")
        return self.node("Reshape", planes, [-1, outputs, 0, 0])


@torch.no_grad()
def export(network: UNet, path: Path) -> None:
    """The graph takes (slices, inputs, rows, columns), and gives the logits."""
    graph = _Graph()
    fine = graph.residual(graph.layer("inputs", network.stem), network.fine)
    middle = graph.layer(graph.layer(fine, network.middle[0]), network.middle[1])
    coarse = graph.residual(graph.layer(middle, network.coarse), *network.context)
    middle = graph.node("Add", middle, graph.doubled(coarse, network.to_middle))
    middle = graph.residual(middle, network.middle_again)
    fine = graph.node("Add", fine, graph.doubled(middle, network.to_fine))
    mix = graph.doubled(graph.residual(fine, network.fine_again), network.head)
    guides = graph.node("Slice", "inputs", [0], [GUIDES], [1])
    guides = graph.node("Pad", guides, [0, 0, 0, 0, 0, 8 - GUIDES, 0, 0], torch.tensor(1.0))
    logits = graph.node("ReduceSum", graph.node("Mul", mix, guides), [1], keepdims=0)

    shape = ["slices", len(INPUTS), "rows", "columns"]
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, sides)]
        for name, sides in (("inputs", shape), (logits, None))
    ]
    whole = helper.make_graph(graph.nodes, "volume objects", *ends, graph.constants)
    model = helper.make_model(whole, opset_imports=[helper.make_opsetid("", 20)], ir_version=9)
    path.write_bytes(model.SerializeToString())
    _check(network, path)


def _check(network: UNet, path: Path) -> None:
    inputs = torch.rand(len(INPUTS), 16, 24, 32) * 2 - 1
    (logits,) = Network(path).run({"inputs": inputs.transpose(0, 1).contiguous().numpy()})
    expected = network(inputs[None])[0].numpy()
    np.testing.assert_allclose(logits, expected, atol=0.01 * np.abs(expected).max())
