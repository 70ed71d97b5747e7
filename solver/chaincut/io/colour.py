"""From the colours that a file stores to sRGB."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.raster import Raster, full_scale

# From XYZ relative to the D50 white of Lab files to linear sRGB, adapted by Bradford's method.
_XYZ_TO_SRGB = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ]
) * np.array([0.96422, 1.0, 0.82521])

_BAD_PROFILE = "The file's colour profile could not be used; colours were read without it."


def to_srgb(raster: Raster) -> tuple[NDArray[Any], tuple[str, ...]]:
    """The samples as sRGB, with notes for the user. Grey and measured channels are left alone."""
    samples = raster.samples
    if raster.model == "lab":
        return _from_lab(samples), ()
    if raster.palette is not None:
        samples = raster.palette[samples[..., 0]]
        if (raster.palette == raster.palette[:, :1]).all():
            return samples[..., :1], ()
    if raster.model in ("grey", "channels"):
        return samples, ()
    notes: tuple[str, ...] = ()
    if raster.icc_profile and samples.dtype in (np.uint8, np.uint16):
        from imagecodecs import CmsError

        try:
            return _apply_profile(samples, raster.icc_profile), ()
        except (CmsError, ValueError, TypeError):
            notes = (_BAD_PROFILE,)
    return (_from_ink(samples) if raster.model == "cmyk" else samples), notes


def _apply_profile(samples: NDArray[Any], profile: bytes) -> NDArray[Any]:
    import imagecodecs

    def transform(colours: NDArray[Any]) -> NDArray[Any]:
        return imagecodecs.cms_transform(
            colours,
            profile,
            imagecodecs.cms_profile("srgb"),
            colorspace="rgb" if samples.shape[2] == 3 else "cmyk",
            outcolorspace="rgb",
        )

    if samples.shape[2] == 3:
        # Most profiles are sRGB by another name, and converting would only add rounding.
        probe = (np.indices((6, 6, 6)).reshape(3, 36, 6).T * 51).astype(np.uint8, order="C")
        if np.abs(transform(probe).astype(int) - probe).max() <= 2:
            return samples
    return transform(samples)


def _from_ink(cmyk: NDArray[Any]) -> NDArray[Any]:
    white = full_scale(cmyk.dtype)
    paper = white - cmyk.astype(np.float32)
    rgb = paper[..., :3] * (paper[..., 3:] / white)
    return np.asarray(rgb if cmyk.dtype.kind == "f" else np.rint(rgb), dtype=cmyk.dtype)


def _from_lab(lab: NDArray[Any]) -> NDArray[np.uint16]:
    # Sixteen bits, because a step of 8-bit Lab can be finer than a step of 8-bit sRGB.
    rgb = np.empty(lab.shape, np.uint16)
    for row, colours in zip(rgb, lab, strict=True):
        roots = (colours[:, :1] + 16) / 116 + colours[:, [1, 0, 2]] * [1 / 500, 0, -1 / 200]
        xyz = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * (108 / 841))
        linear = np.nan_to_num(xyz @ _XYZ_TO_SRGB.T).clip(0, 1)
        curved = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
        row[:] = np.rint(curved * 65535)
    return rgb
