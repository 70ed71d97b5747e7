"""Colours packed into one integer each, so that they can be compared and counted quickly."""

import colorsys

import numpy as np
from numpy.typing import NDArray

Colours = NDArray[np.uint32]

BLACK, WHITE = 0x000000, 0xFFFFFF
# Transparent pixels get a value that no colour has.
CLEAR = 0x1000000


def pack(samples: NDArray[np.uint8]) -> Colours:
    """0xrrggbb, from a last axis of one grey or three colour samples."""
    packed = samples[..., 0].astype(np.uint32)
    for part in (1, 2):
        packed <<= 8
        packed |= samples[..., part % samples.shape[-1]]
    return packed


def unpack(colours: Colours) -> NDArray[np.float32]:
    """A last axis of red, green and blue."""
    return np.stack(
        [(colours >> shift) & 255 for shift in (16, 8, 0)],
        axis=-1,
        dtype=np.float32,
        casting="unsafe",
    )


def hue_order(colours: Colours) -> list[int]:
    """The order of the rainbow from red, and then the greys from dark to light."""

    def place(index: int) -> tuple[bool, float, float]:
        hue, saturation, value = colorsys.rgb_to_hsv(*unpack(colours[index]).tolist())
        # A red with a trace of blue is still red.
        return saturation == 0, (hue + 1 / 24) % 1, value

    return sorted(range(len(colours)), key=place)
