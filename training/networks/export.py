"""The table of graphs that ship."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from onnx import ModelProto

from chaincut.segmentation.features.pretrained.runtime import GRAPHS
from chaincut.segmentation.features.pretrained.sam import FULL, QUICK
from training.networks.dino import transformer
from training.networks.sam_decoder import decoder, positions
from training.networks.sam_encoder import encoder

BUILDERS: dict[str, Callable[[], ModelProto]] = {
    "dino": transformer,
    "sam-decoder": decoder,
    "sam-positions": positions,
    **{f"sam-encoder-{side}": partial(encoder, side) for side in (QUICK, FULL)},
}


def export(folder: Path = GRAPHS) -> None:
    """Write every graph."""
    folder.mkdir(exist_ok=True)
    for name, build in BUILDERS.items():
        (folder / f"{name}.onnx").write_bytes(build().SerializeToString())
