"""DINOv2 small: a vision transformer on patches of 14 pixels (Oquab et al. 2023)."""

from collections.abc import Sequence

from onnx import ModelProto, TensorProto

from chaincut.segmentation.features.pretrained.dino import LAYERS, PATCH
from chaincut.segmentation.features.pretrained.weights import DINO
from training.networks.graph import Graph

_CHANNELS, _HEADS, _TRAINED_SIDE = 384, 6, 37

# Without VNNI, processors add pairs of products in 16 bits, which 8-bit weights would overflow.
_LARGEST_WEIGHT = 63.0


def transformer(layers: Sequence[int] = LAYERS) -> ModelProto:
    """For any number of patches. Gives the normed tokens after each of the `layers`."""
    graph, outputs = Graph(DINO), {}
    tokens = _embed(graph, graph.input("picture", 1, 3, "height", "width"))
    for number in range(max(layers)):
        tokens = _block(graph, tokens, f"encoder.layer.{number}")
        if number + 1 in layers:
            outputs[f"layer{number + 1}"] = graph.norm(tokens, "layernorm")
    return graph.finish("dino", **outputs)


def _embed(graph: Graph, picture: str) -> str:
    """(1 + patches, channels): the class token, then the patches row by row."""
    layer = "embeddings.patch_embeddings.projection"
    kernel = [graph.weight(f"{layer}.{part}") for part in ("weight", "bias")]
    patches = graph.node("Conv", picture, *kernel, strides=(PATCH, PATCH))
    positions = graph.reshape(graph.weight("embeddings.position_embeddings"), -1, _CHANNELS)
    square = graph.transpose(graph.rows(positions, 1, 1 + _TRAINED_SIDE**2), 1, 0)
    square = graph.reshape(square, 1, _CHANNELS, _TRAINED_SIDE, _TRAINED_SIDE)
    fitted = graph.node("Resize", square, "", "", graph.node("Shape", patches), mode="cubic")
    rows = graph.transpose(graph.reshape(graph.add(patches, fitted), _CHANNELS, -1), 1, 0)
    first = graph.reshape(graph.weight("embeddings.cls_token"), 1, _CHANNELS)
    return graph.node("Concat", graph.add(first, graph.rows(positions, 0, 1)), rows, axis=0)


def _block(graph: Graph, tokens: str, name: str) -> str:
    normed = graph.reshape(graph.norm(tokens, f"{name}.norm1"), 1, -1, _CHANNELS)
    parts = (
        _linear(graph, normed, f"{name}.attention.attention.{part}")
        for part in ("query", "key", "value")
    )
    mixed = graph.reshape(graph.attention(*parts, _HEADS), -1, _CHANNELS)
    change = _linear(graph, mixed, f"{name}.attention.output.dense", f"{name}.layer_scale1")
    tokens = graph.add(tokens, change)
    hidden = _linear(graph, graph.norm(tokens, f"{name}.norm2"), f"{name}.mlp.fc1")
    change = _linear(graph, graph.node("Gelu", hidden), f"{name}.mlp.fc2", f"{name}.layer_scale2")
    return graph.add(tokens, change)


def _linear(graph: Graph, rows: str, layer: str, scaled_by: str | None = None) -> str:
    """A linear layer in 8 bits. The weights are rounded once, as the graph is loaded."""
    matrix, bias = graph.transpose(graph.matrix(layer), 1, 0), graph.weight(f"{layer}.bias")
    largest = graph.node("ReduceMax", graph.node("Abs", matrix), [0], keepdims=0)
    steps = graph.node("Div", largest, _LARGEST_WEIGHT)
    whole = graph.node("Round", graph.node("Div", matrix, steps))
    if scaled_by:
        scale = graph.weight(f"{scaled_by}.lambda1")
        steps, bias = graph.node("Mul", steps, scale), graph.node("Mul", bias, scale)
    weights = graph.node("Cast", whole, to=TensorProto.INT8)
    return graph.node(
        "DynamicQuantizeMatMul", rows, weights, steps, "", bias, domain="com.microsoft"
    )
