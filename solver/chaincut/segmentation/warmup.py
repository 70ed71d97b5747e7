"""Compiles the kernels ahead of the first stroke."""

import numpy as np

from chaincut.segmentation.pyramid import WORKING_PIXELS
from chaincut.segmentation.segmenter import segment


def warm_up() -> None:
    """Compile, or load from the cache, every kernel that the default options need."""
    # Just large enough to need a band below the working level.
    scribbles = np.zeros((16, WORKING_PIXELS // 16 + 16), np.uint8)
    scribbles[0, 0], scribbles[0, -1] = 1, 2
    segment(scribbles, scribbles, max_iterations=3)
