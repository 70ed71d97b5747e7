"""What a TIFF's samples stand for: its photometric interpretation, and alpha."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from chaincut.io.decoders.geotiff import band_items
from chaincut.io.decoders.raster import Model, Raster, full_scale, is_fourth_band, split_alpha
from chaincut.io.picture import RGB_NAMES, numbered_names

JPEG_CODECS = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)


def interpret(
    samples: NDArray[Any], page: TiffPage, kind: str, is_map: bool, as_released: bool
) -> Raster:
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
    is_marked = bool(marks) and marks[-1] in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
    notes: tuple[str, ...] = ()
    if is_marked and (len(marks) == 1 or not as_released):
        last, premultiplied = samples[..., -1], marks[-1] == EXTRASAMPLE.ASSOCALPHA
        note = "The last channel is marked as opacity, but was read as data."
        # tifffile and GDAL mark the last of any four channels as alpha unless told otherwise.
        if kind == "shaped" and not _looks_like_alpha(last):
            return Raster(samples=samples, model="channels", format="TIFF", notes=(note,))
        if not as_released and (not _is_footprint(last) if is_map else is_fourth_band(last)):
            notes = (note,)
        elif not as_released and is_map and 0 < last.max() <= 255 < full_scale(last.dtype):
            # GDAL may fill a 16-bit band with 8-bit opacity.
            samples, alpha = samples[..., :-1], None if last.all() else (last > 0) * np.uint8(255)
        else:
            samples, alpha = split_alpha(samples, premultiplied=premultiplied)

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
    elif page.photometric == PHOTOMETRIC.RGB and count + is_marked >= page.samplesperpixel >= count:
        names = (RGB_NAMES + numbered_names(count)[3:])[:count]
    if is_map and model == "channels" and not as_released:
        roles = band_items(page, "colorinterp")[:count]
        if sorted(roles) == sorted(RGB_NAMES):
            samples, model = samples[..., [roles.index(name) for name in RGB_NAMES]], "rgb"
        elif any(described := band_items(page, "description")[:count]) and len(described) == count:
            usual = names or numbered_names(count)
            names = tuple(own or name for own, name in zip(described, usual, strict=True))
    return Raster(
        samples=samples,
        model=model,
        format="TIFF",
        alpha=alpha,
        stretch=stretch,
        channel_names=names,
        notes=notes,
    )


def _looks_like_alpha(values: NDArray[Any]) -> bool:
    opaque = values == full_scale(values.dtype)
    return bool(opaque.mean() > 0.01 or (opaque | (values == 0)).all())


def _is_footprint(values: NDArray[Any]) -> bool:
    """A map's opacity says where there is data, so most of what is not clear has one value."""
    return bool(2 * np.count_nonzero(values == values.max()) >= np.count_nonzero(values))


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
