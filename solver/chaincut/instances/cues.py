"""What the network sees of a plane, at the scale where its objects have a standard size."""

import numpy as np
from scipy import ndimage

from chaincut.compiled.jit import Floats

RADIUS = 7.0
"""An object's radius, in pixels, that the network is best at. It copes with half to double."""

CUES = ("mask", "depth in the mask", "contrast", "local contrast", "colour edges")


def cues(mask: Floats, components: Floats) -> Floats:
    """(cues, H, W), from the share of each pixel that is in the mask and `Contrast`'s planes."""
    inside = mask > 0.5
    depth = np.full(mask.shape, np.inf) if inside.all() else ndimage.distance_transform_edt(inside)
    main = components[0]
    detail = main - ndimage.gaussian_filter(main, 4, truncate=2.5)
    # Dim objects get the same edges as bright ones.
    local = detail / np.sqrt(ndimage.gaussian_filter(detail**2, 4, truncate=2.5) + 0.003)
    edges = np.zeros_like(main)
    for plane in components[1:]:
        edges += ndimage.sobel(plane, 0) ** 2 + ndimage.sobel(plane, 1) ** 2
    planes = (
        mask,
        np.tanh(depth / (2 * RADIUS)),
        np.arcsinh(2 * main),
        local,
        np.arcsinh(edges**0.5),
    )
    return np.stack(planes, dtype=np.float32)
