"""A small U-Net, in PyTorch for the fit and as the ONNX graph that ships."""

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

from chaincut.instances.cues import CUES

WIDTHS = (16, 32, 48, 64)


def layer(inputs: int, outputs: int, side: int = 3) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, side, padding=side // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class UNet(nn.Module):
    """From the cues to three logits: of an object, of a seam between two, and of relative depth."""

    def __init__(self) -> None:
        super().__init__()
        pairs = list(zip((len(CUES), *WIDTHS), WIDTHS, strict=False))
        self.down = nn.ModuleList(nn.Sequential(layer(a, b), layer(b, b)) for a, b in pairs)
        self.narrow = nn.ModuleList(layer(b, a, 1) for a, b in pairs[:0:-1])
        self.up = nn.ModuleList(layer(a, a) for a, _ in pairs[:0:-1])
        self.head = nn.Conv2d(WIDTHS[0], 3, 3, padding=1)

    def forward(self, planes):
        skips = []
        for block in self.down:
            planes = block(functional.max_pool2d(planes, 2) if skips else planes)
            skips.append(planes)
        for narrow, up, skip in zip(self.narrow, self.up, skips[-2::-1], strict=True):
            planes = up(functional.interpolate(narrow(planes), scale_factor=2) + skip)
        return self.head(planes)


def graph(network: UNet) -> onnx.ModelProto:
    """The same steps, ending in probabilities. Weights are stored in half precision."""
    nodes, constants = [], [numpy_helper.from_array(np.float32([1, 1, 2, 2]), "double")]

    def node(kind, *inputs, **attributes):
        nodes.append(helper.make_node(kind, inputs, [f"n{len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    def weight(values):
        name = f"w{len(constants)}"
        constants.append(numpy_helper.from_array(values.detach().half().numpy(), name))
        return node("Cast", name, to=TensorProto.FLOAT)

    def convolve(planes, step):
        return node("Conv", planes, weight(step.weight), weight(step.bias), pads=step.padding * 2)

    def through(planes, *layers):
        for convolution, norm, _ in layers:
            planes = node("Relu", convolve(planes, fuse_conv_bn_eval(convolution, norm)))
        return planes

    network.eval()
    planes, skips = "cues", []
    for block in network.down:
        if skips:
            planes = node("MaxPool", planes, kernel_shape=[2, 2], strides=[2, 2])
        planes = through(planes, *block)
        skips.append(planes)
    for narrow, up, skip in zip(network.narrow, network.up, skips[-2::-1], strict=True):
        nearest = {"coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
        enlarged = node("Resize", through(planes, narrow), "", "double", **nearest)
        planes = through(node("Add", enlarged, skip), up)
    result = node("Sigmoid", convolve(planes, network.head))
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, ["planes", count, "H", "W"])]
        for name, count in (("cues", len(CUES)), (result, 3))
    ]
    whole = helper.make_graph(nodes, "instances", *ends, constants)
    return helper.make_model(whole, opset_imports=[helper.make_opsetid("", 20)], ir_version=9)


def loss(logits, answers, mask):
    """Cross-entropy in and near the mask, with more weight where objects meet."""
    near = functional.max_pool2d(mask, 5, 1, 2) + 0.03
    contested = functional.max_pool2d(answers[:, 1:2], 3, 1, 1)
    errors = functional.binary_cross_entropy_with_logits(logits, answers, reduction="none")
    errors = errors * torch.tensor([1.0, 1.5, 3.0])[:, None, None]
    return (errors * near * (1 + contested)).mean()
