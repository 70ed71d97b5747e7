"""Random numbers and random fields for the scenes."""

import numpy as np
from PIL import Image

SIDE = 160
"""Scenes are drawn at twice the network's resolution, and halved."""


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def field(rng: np.random.Generator, grain: float) -> np.ndarray:
    """Smooth noise of about unit variance, whose blobs are `grain` pixels wide."""
    knots = rng.standard_normal((int(SIDE / grain) + 2,) * 2, np.float32)
    return 1.2 * np.asarray(Image.fromarray(knots).resize((SIDE, SIDE), Image.Resampling.BICUBIC))
