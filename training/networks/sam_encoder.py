"""The image encoder of SAM 2.1 tiny: a Hiera trunk and a feature pyramid (Ravi et al. 2024).

Between the blocks, a square of tokens is a matrix with one row for each token, row by row.
"""

from onnx import ModelProto

from chaincut.segmentation.features.pretrained.weights import SAM
from training.networks.graph import Graph

_TRUNK = "vision_encoder.backbone"

_STAGES = ((1, 96, 8), (2, 192, 4), (7, 384, 14), (2, 768, 7))
"""The blocks, channels and window side of each stage."""

_GLOBAL_BLOCKS = (5, 7, 9)
_HEAD_CHANNELS = 96


def encoder(pixels: int) -> ModelProto:
    """For a square picture of so many `pixels` a side. See `Embedding` for the outputs."""
    graph, side = Graph(SAM), pixels // 4
    tokens = _embed(graph, graph.input("picture", 1, 3, pixels, pixels), side)
    stages, number = [], 0
    for stage, (blocks, channels, window) in enumerate(_STAGES):
        for index in range(blocks):
            pools = stage > 0 and index == 0
            reach = _STAGES[stage - 1][2] if pools else side if number in _GLOBAL_BLOCKS else window
            tokens = _block(graph, tokens, number, side, channels, reach, pools)
            side, number = side // (1 + pools), number + 1
        stages.append(tokens)

    cells = pixels // 16
    top = graph.reshape(
        graph.linear(stages[3], "vision_encoder.neck.convs.0"), side, 1, side, 1, -1
    )
    middle = graph.reshape(
        graph.linear(stages[2], "vision_encoder.neck.convs.1"), side, 2, side, 2, -1
    )
    embedding = graph.add(graph.add(middle, top), graph.weight("no_memory_embedding"))
    half = graph.reshape(_skip(graph, stages[1], 1), cells, 2, cells, 2, 64)
    quarter = graph.reshape(_skip(graph, stages[0], 0), cells, 2, 2, cells, 2, 2, 32)
    return graph.finish(
        "sam_encoder",
        cells=graph.reshape(embedding, -1, 256),
        halves=graph.reshape(graph.transpose(half, 0, 2, 1, 3, 4), -1, 4 * 64),
        quarters=graph.reshape(graph.transpose(quarter, 0, 3, 1, 4, 2, 5, 6), -1, 4 * 32),
    )


def _embed(graph: Graph, picture: str, side: int) -> str:
    """Overlapping patches, and their positions in the picture and in their window."""
    kernel = [
        graph.weight(f"{_TRUNK}.patch_embed.projection.{part}") for part in ("weight", "bias")
    ]
    patches = graph.node("Conv", picture, *kernel, strides=(4, 4), pads=(3, 3, 3, 3))
    coarse = graph.weight(f"{_TRUNK}.pos_embed")
    in_picture = graph.node("Resize", coarse, "", "", (1, 96, side, side), mode="cubic")
    tokens = graph.reshape(graph.add(patches, in_picture), 96, side // 8, 8, side // 8, 8)
    in_window = graph.reshape(graph.weight(f"{_TRUNK}.pos_embed_window"), 96, 1, 8, 1, 8)
    return graph.transpose(graph.reshape(graph.add(tokens, in_window), 96, -1), 1, 0)


def _block(
    graph: Graph, tokens: str, number: int, side: int, channels: int, window: int, pools: bool
) -> str:
    """Attention within windows, then a perceptron. One that `pools` halves the side."""
    name, count = f"{_TRUNK}.blocks.{number}", -(-side // window)
    normed = graph.norm(tokens, f"{name}.layer_norm1")
    if pools:
        tokens = _pool(graph, graph.linear(normed, f"{name}.proj"), side, channels)
    square = graph.reshape(normed, side, side, -1)
    if padding := count * window - side:
        square = graph.node("Pad", square, (0, 0, 0, padding, padding, 0))
    windows = graph.transpose(
        graph.reshape(square, count, window, count, window, -1), 0, 2, 1, 3, 4
    )
    rows = graph.reshape(windows, (count * window) ** 2, -1)

    parts = []
    for start in range(0, 3 * channels, channels):
        weight, bias = (
            graph.rows(graph.weight(f"{name}.attn.qkv.{part}"), start, start + channels)
            for part in ("weight", "bias")
        )
        parts.append(graph.node("Gemm", rows, weight, bias, transB=1))
    if pools:
        parts[0] = _pool(graph, parts[0], window, channels)
        side, window = side // 2, window // 2
    batches = (graph.reshape(part, count**2, -1, channels) for part in parts)
    mixed = graph.attention(*batches, channels // _HEAD_CHANNELS)

    square = graph.transpose(graph.reshape(mixed, count, count, window, window, -1), 0, 2, 1, 3, 4)
    if padding:
        square = graph.reshape(square, count * window, count * window, -1)
        square = graph.node("Slice", square, (0, 0), (side, side))
    rows = graph.reshape(square, -1, channels)
    tokens = graph.add(tokens, graph.linear(rows, f"{name}.attn.proj"))
    normed = graph.norm(tokens, f"{name}.layer_norm2")
    return graph.add(tokens, graph.perceptron(normed, f"{name}.mlp", "Gelu"))


def _pool(graph: Graph, rows: str, side: int, channels: int) -> str:
    """The maximum of each 2 by 2 tokens, in squares of this side."""
    for length in (side * channels, channels):
        pairs = graph.reshape(rows, -1, 2, length)
        first, second = (graph.node("Slice", pairs, [at], [at + 1], [1]) for at in (0, 1))
        rows = graph.node("Max", first, second)
    return graph.reshape(rows, -1, channels)


def _skip(graph: Graph, tokens: str, stage: int) -> str:
    """A fine stage, as the decoder adds it. Its two linear layers are multiplied out."""
    wide, narrow = f"vision_encoder.neck.convs.{3 - stage}", f"mask_decoder.conv_s{stage}"
    weight = graph.node("MatMul", graph.matrix(narrow), graph.matrix(wide))
    bias = graph.linear(graph.reshape(graph.weight(f"{wide}.bias"), 1, -1), narrow)
    return graph.node("Gemm", tokens, weight, bias, transB=1)
