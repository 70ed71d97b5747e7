"""The mask decoder of SAM 2.1, for an embedding of any side.

There are few tokens and many cells, so attention between the two projects the tokens into the
cells' space, and not the cells into the heads'. That is the same sum with about half the products.
"""

import math

from onnx import ModelProto

from chaincut.segmentation.features.pretrained.weights import SAM
from training.networks.graph import Graph

_DECODER = "mask_decoder"
_HEADS, _HEAD_CHANNELS, _CHANNELS = 8, 16, 256
_EPSILON = 1e-5
_OUTPUT_TOKENS = ("obj_score_token", "iou_token", "mask_tokens")


def positions() -> ModelProto:
    """The Fourier features of points, which are given as x and y from 0 to 1."""
    graph = Graph(SAM)
    centred = graph.node("Sub", graph.node("Mul", graph.input("points", "points", 2), 2.0), 1.0)
    turns = graph.node(
        "MatMul", centred, graph.weight("shared_image_embedding.positional_embedding")
    )
    angles = graph.node("Mul", turns, math.tau)
    waves = graph.node("Concat", graph.node("Sin", angles), graph.node("Cos", angles), axis=1)
    return graph.finish("sam_positions", positions=waves)


def decoder() -> ModelProto:
    """From an `Embedding` and prompts to four masks, with their own estimates of their IoU.

    The mask prompt and the logits have their pixels cell by cell, and in each cell half by half.
    """
    graph = Graph(SAM)
    cells, positions = (graph.input(name, "cells", _CHANNELS) for name in ("cells", "positions"))
    halves, quarters = graph.input("halves", "cells", 256), graph.input("quarters", "halves", 128)
    learnt = (graph.weight(f"{_DECODER}.{name}.weight") for name in _OUTPUT_TOKENS)
    kinds = graph.weight("prompt_encoder.point_embed.weight")
    points = graph.input("points", "points", _CHANNELS)
    points = graph.node("Gemm", graph.input("kinds", "points", 4), kinds, points)
    padding = graph.weight("prompt_encoder.not_a_point_embed.weight")
    prompts = graph.node("Concat", *learnt, points, padding, axis=0)
    cells = _add_mask(graph, cells)

    tokens = prompts
    for layer in range(2):
        name = f"{_DECODER}.transformer.layers.{layer}"
        placed = graph.add(tokens, prompts) if layer else tokens
        mixed = _among_tokens(graph, f"{name}.self_attn", placed, tokens)
        tokens = graph.add(tokens, mixed) if layer else mixed
        tokens = graph.norm(tokens, f"{name}.layer_norm1", _EPSILON)
        keys = graph.add(cells, positions)
        queries = graph.add(tokens, prompts)
        read = _from_cells(graph, f"{name}.cross_attn_token_to_image", queries, keys, cells)
        tokens = graph.norm(graph.add(tokens, read), f"{name}.layer_norm2", _EPSILON)
        tokens = graph.add(tokens, graph.perceptron(tokens, f"{name}.mlp", "Relu"))
        tokens = graph.norm(tokens, f"{name}.layer_norm3", _EPSILON)
        placed = graph.add(tokens, prompts)
        told = _from_tokens(graph, f"{name}.cross_attn_image_to_token", keys, placed, tokens)
        cells = graph.norm(graph.add(cells, told), f"{name}.layer_norm4", _EPSILON)
    name, queries = f"{_DECODER}.transformer", graph.add(tokens, prompts)
    keys = graph.add(cells, positions)
    read = _from_cells(graph, f"{name}.final_attn_token_to_image", queries, keys, cells)
    tokens = graph.norm(graph.add(tokens, read), f"{name}.layer_norm_final_attn", _EPSILON)

    pixels = _enlarge(graph, cells, "upscale_conv1", halves, 64)
    pixels = graph.node("Gelu", graph.norm(pixels, f"{_DECODER}.upscale_layer_norm"))
    pixels = graph.node("Gelu", _enlarge(graph, pixels, "upscale_conv2", quarters, 32))
    filters = [
        graph.perceptron(
            graph.rows(tokens, 2 + mask, 3 + mask),
            f"{_DECODER}.output_hypernetworks_mlps.{mask}",
            "Relu",
        )
        for mask in range(4)
    ]
    scores = graph.perceptron(graph.rows(tokens, 1, 2), f"{_DECODER}.iou_prediction_head", "Relu")
    return graph.finish(
        "sam_decoder",
        logits=graph.node("Gemm", graph.node("Concat", *filters, axis=0), pixels, transB=1),
        scores=graph.node("Sigmoid", scores),
    )


def _add_mask(graph: Graph, cells: str) -> str:
    """Two convolutions of 2 by 2 pixels that do not overlap, and so are linear layers here."""
    name = "prompt_encoder.mask_embed"
    rows = graph.linear(graph.input("mask", "halves", 4), f"{name}.conv1")
    rows = graph.node("Gelu", graph.norm(rows, f"{name}.layer_norm1"))
    weight = graph.reshape(
        graph.transpose(graph.weight(f"{name}.conv2.weight"), 2, 3, 1, 0), 16, 16
    )
    rows = graph.node(
        "Gemm", graph.reshape(rows, -1, 16), weight, graph.weight(f"{name}.conv2.bias")
    )
    rows = graph.node("Gelu", graph.norm(rows, f"{name}.layer_norm2"))
    # Two more columns switch between the mask's bias and the embedding of no mask.
    given = graph.input("has_mask", "cells", 1)
    columns = (graph.node("Mul", rows, given), given, graph.node("Sub", 1.0, given))
    bias = graph.reshape(graph.weight(f"{name}.conv3.bias"), 1, -1)
    weight = graph.transpose(graph.matrix(f"{name}.conv3"), 1, 0)
    blank = graph.weight("prompt_encoder.no_mask_embed.weight")
    weight = graph.node("Concat", weight, bias, blank, axis=0)
    return graph.node("Gemm", graph.node("Concat", *columns, axis=1), weight, cells)


def _enlarge(graph: Graph, rows: str, layer: str, skip: str, channels: int) -> str:
    """A transposed convolution, which turns each row into four."""
    weight = graph.transpose(graph.weight(f"{_DECODER}.{layer}.weight"), 0, 2, 3, 1)
    rows = graph.node("Gemm", rows, graph.reshape(weight, 0, -1), skip)
    return graph.add(graph.reshape(rows, -1, channels), graph.weight(f"{_DECODER}.{layer}.bias"))


def _among_tokens(graph: Graph, name: str, placed: str, tokens: str) -> str:
    parts = (
        graph.reshape(graph.linear(rows, f"{name}.{part}_proj"), 1, -1, _CHANNELS)
        for part, rows in zip("qkv", (placed, placed, tokens), strict=True)
    )
    mixed = graph.reshape(graph.attention(*parts, _HEADS), -1, _CHANNELS)
    return graph.linear(mixed, f"{name}.o_proj")


def _by_head(graph: Graph, tokens: str, layer: str) -> str:
    """(heads, tokens, head channels)"""
    rows = graph.reshape(graph.linear(tokens, layer), -1, _HEADS, _HEAD_CHANNELS)
    return graph.transpose(rows, 1, 0, 2)


def _pull_back(graph: Graph, heads: str, weight: str, channels: int = _CHANNELS) -> str:
    """(heads × tokens, channels): each head's vectors times its rows of the `weight`."""
    rows = graph.node("MatMul", heads, graph.reshape(weight, _HEADS, _HEAD_CHANNELS, channels))
    return graph.reshape(rows, -1, channels)


def _from_cells(graph: Graph, name: str, queries: str, keys: str, cells: str) -> str:
    """The tokens attend to the cells. The keys' bias is the same for all, and cancels."""
    heads = _by_head(graph, queries, f"{name}.q_proj")
    probes = _pull_back(graph, heads, graph.weight(f"{name}.k_proj.weight"))
    scores = graph.node("Gemm", probes, keys, transB=1, alpha=_HEAD_CHANNELS**-0.5)
    means = graph.node("MatMul", graph.node("Softmax", scores), cells)
    weight = graph.reshape(graph.weight(f"{name}.v_proj.weight"), _HEADS, _HEAD_CHANNELS, -1)
    means = graph.reshape(means, _HEADS, -1, _CHANNELS)
    values = graph.node("MatMul", means, graph.transpose(weight, 0, 2, 1))
    values = graph.reshape(graph.transpose(values, 1, 0, 2), 0, -1)
    return graph.linear(graph.add(values, graph.weight(f"{name}.v_proj.bias")), f"{name}.o_proj")


def _from_tokens(graph: Graph, name: str, queries: str, placed: str, tokens: str) -> str:
    """The cells attend to the tokens."""
    heads = _by_head(graph, placed, f"{name}.k_proj")
    heads = graph.node("Mul", heads, _HEAD_CHANNELS**-0.5)
    probes = _pull_back(graph, heads, graph.weight(f"{name}.q_proj.weight"))
    offsets = _pull_back(graph, heads, graph.weight(f"{name}.q_proj.bias"), 1)
    scores = graph.node("Gemm", probes, queries, offsets, transB=1)
    # The softmax runs across the tokens, with the many cells along the last axis to vectorise.
    shape = graph.node("Shape", scores)
    split = graph.node("Concat", (_HEADS, -1), graph.rows(shape, 1, 2), axis=0)
    scores = graph.node("Reshape", scores, split)
    terms = graph.node("Exp", graph.node("Sub", scores, graph.node("ReduceMax", scores, [1])))
    weights = graph.node("Div", terms, graph.node("ReduceSum", terms, [1]))
    out = graph.transpose(graph.weight(f"{name}.o_proj.weight"), 1, 0)
    values = _pull_back(graph, _by_head(graph, tokens, f"{name}.v_proj"), out)
    bias = graph.weight(f"{name}.o_proj.bias")
    return graph.node("Gemm", graph.node("Reshape", weights, shape), values, bias, transA=1)
