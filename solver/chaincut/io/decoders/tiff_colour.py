"""What a TIFF's samples stand for: its photometric interpretation, and alpha."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from chaincut.io.decoders.raster import Model, Raster, full_scale, split_alpha
from chaincut.io.picture import RGB_NAMES, numbered_names

JPEG_CODECS = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)


def interpret(samples: NDArray[Any], page: TiffPage, kind: str) -> Raster:
    """Give the samples their meaning. `kind` is tifffile's name for the file's dialect."""
    bits, stretch, alpha = page.bitspersample, 1, None
    if samples.dtype == bool:
        samples = samples.astype(np.uint8)
    if page.photometric == PHOTOMETRIC.PALETTE and samples.shape[2] == 1:
        colours = np.asarray(page.colormap).T
        palette = (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)
        if samples.max() >= len(palette):
            raise ValueError("its palette is too short")
        # ImageJ tints measurements with a smooth table, which is only a way to look at them.
        if kind != "imagej" or np.median(np.abs(np.diff(palette.astype(int), axis=0))) > 4:
            return Raster(samples=samples, model="palette", palette=palette, format="TIFF")
    if isinstance(bits, int) and bits < 8:
        stretch = 255 // (2**bits - 1)
        samples = samples * np.uint8(stretch)

    marks = page.extrasamples if samples.shape[2] == page.samplesperpixel else ()
    if len(marks) == 1 and marks[0] in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA):
        # tifffile marks the last of any four channels as alpha unless it is told otherwise.
        if kind == "shaped" and not _looks_like_alpha(samples[..., -1]):
            note = "The last channel is marked as opacity, but was read as data."
            return Raster(samples=samples, model="channels", format="TIFF", notes=(note,))
        samples, alpha = split_alpha(samples, premultiplied=marks[0] == EXTRASAMPLE.ASSOCALPHA)

    count = samples.shape[2]
    model: Model = "grey" if count == 1 else "channels"
    names: tuple[str, ...] = ()
    if page.photometric == PHOTOMETRIC.MINISWHITE and samples.dtype.kind == "u":
        # In ImageJ's masks and tifffile's boolean arrays the mark is only a hint for display.
        if kind != "imagej" and (kind, bits) != ("shaped", 1):
            samples = (255 if bits < 8 else 2**bits - 1) - samples
    elif page.photometric == PHOTOMETRIC.SEPARATED and count >= 4:
        samples, model = samples[..., :4], "cmyk"
    elif page.photometric in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB) and count == 3:
        samples, model = _lab(samples, signed=page.photometric == PHOTOMETRIC.CIELAB), "lab"
    elif page.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR) and count == 3:
        model = "rgb"
        if page.photometric == PHOTOMETRIC.YCBCR and page.compression not in JPEG_CODECS:
            samples = _from_ycbcr(samples)
    elif page.photometric == PHOTOMETRIC.RGB and count == page.samplesperpixel:
        names = (RGB_NAMES + numbered_names(count)[3:])[:count]
    return Raster(
        samples=samples,
        model=model,
        format="TIFF",
        alpha=alpha,
        stretch=stretch,
        channel_names=names,
    )


def _looks_like_alpha(values: NDArray[Any]) -> bool:
    opaque = values == full_scale(values.dtype)
    return bool(opaque.mean() > 0.01 or (opaque | (values == 0)).all())


def _lab(samples: NDArray[Any], *, signed: bool) -> NDArray[np.float32]:
    lab = samples.astype(np.float32)
    if samples.dtype.kind != "f":
        steps = 256**samples.itemsize
        lab[..., 0] = lab[..., 0] % steps * (100 / (steps - 1))
        shifted = (lab[..., 1:] + steps // 2) % steps if signed else lab[..., 1:]
        lab[..., 1:] = shifted * (256 / steps) - 128
    return lab


def _from_ycbcr(samples: NDArray[Any]) -> NDArray[Any]:
    white = full_scale(samples.dtype)
    matrix = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
    rgb = (samples - np.array([0, 1, 1], np.float32) * (white + 1) / 2) @ matrix
    return np.asarray(np.rint(rgb).clip(0, white), dtype=samples.dtype)
