"""The everyday formats. Pillow reads them, except for colour of more than 8 bits."""

import logging
import warnings
from dataclasses import replace
from importlib import import_module
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, ImageFile

from chaincut.io.classes import CLASS_TABLE_KEY
from chaincut.io.decoders.raster import Model, Raster, is_fourth_band, split_alpha, with_resolution
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import FileError, check_size
from chaincut.io.picture import RGB_NAMES

_PLUGINS = {
    "PNG": "Png",
    "JPEG": "Jpeg",
    "GIF": "Gif",
    "BMP": "Bmp",
    "WebP": "WebP",
    "AVIF": "Avif",
    "JPEG 2000": "Jpeg2K",
    "PNM": "Ppm",
}

# Pillow warns of damaged metadata and reads on, which is all that we would do about it.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")
# libpng remarks on every interlaced file, though it reads them correctly.
logging.getLogger("imagecodecs").addFilter(lambda record: "Interlace" not in record.getMessage())


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The one image, whose time points are the frames of an animation."""
    image = _open(file, request.format)
    # Pillow decodes a PNG to find EXIF behind its pixels.
    check_size((image.height, image.width), request.max_pixels)
    frames = getattr(image, "n_frames", 1)
    shape = image.size if _orientation(image) in (5, 6, 7, 8) else image.size[::-1]
    return [ImageInfo("Image 0", (shape,), frames)]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode one frame of the file."""
    name = request.format
    if name == "JPEG 2000" and not request.as_released and _is_old_nd2(file):
        raise FileError(
            "The file is Nikon's ND2 of the old, JPEG 2000 kind. Export it as OME-TIFF."
        )
    image = _open(file, name)
    check_size((image.height, image.width), request.max_pixels)
    file.seek(0)
    data = file.read()
    if name == "PNG":
        # Decoding alone skips the checksums of the pixel data.
        image.verify()
    image = _open(file, name)
    frames = getattr(image, "n_frames", 1)
    selection = request.selection
    selection.pick([ImageInfo("Image 0", (image.size[::-1],), frames)])
    if selection.time:
        # Each frame is drawn over those before it.
        check_size((selection.time + 1, image.height, image.width), 8 * request.max_pixels)
        image.seek(selection.time)
        check_size((image.height, image.width), request.max_pixels)
    deep = None if selection.time else _deep_samples(image, name, data)
    raster = _from_image(image, name, data) if deep is None else _from_samples(deep, name)
    may_be_data = raster.model == "rgb" and name in ("PNG", "JPEG 2000") and not request.as_released
    if may_be_data and raster.alpha is not None and is_fourth_band(raster.alpha):
        raster = Raster(
            samples=np.asarray(image) if deep is None else deep,
            model="channels",
            format=name,
            channel_names=(*RGB_NAMES, "Channel 4"),
            notes=("The last channel is marked as opacity, but was read as data.",),
        )
    if name == "PNG":
        as_released = request.keeps_released_spacing(raster)
        raster = with_resolution(raster, *image.info.get("dpi", (0, 0)), as_released=as_released)
    note = f"The file holds {frames} frames; frame 1 was opened."
    return replace(
        raster,
        icc_profile=image.info.get("icc_profile"),
        orientation=_orientation(image),
        lossy=name in ("JPEG", "AVIF") or (name == "WebP" and _is_lossy_webp(data)),
        class_table=image.info.get(CLASS_TABLE_KEY),
        notes=(*raster.notes, note) if frames > 1 and selection.time is None else raster.notes,
    )


def _is_old_nd2(file: BinaryIO) -> bool:
    """Such a file starts as JPEG 2000 does, and would open as one channel of one frame."""
    file.seek(max(file.seek(0, 2) - 40, 0))
    return file.read().startswith(b"LABORATORY IMAGING ND BOX MAP")


def _open(file: BinaryIO, name: str) -> ImageFile.ImageFile:
    # Image.open would apply Pillow's process-wide pixel limit in place of the caller's.
    stem = _PLUGINS[name]
    plugin = import_module(f"PIL.{stem}ImagePlugin")
    file.seek(0)
    image: ImageFile.ImageFile = getattr(plugin, f"{stem}ImageFile")(file)
    return image


def _orientation(image: ImageFile.ImageFile) -> int:
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except Exception:
        # Viewers show a photo with broken EXIF as it is stored.
        return 1


def _is_lossy_webp(data: bytes) -> bool:
    offset = 12
    while offset < len(data) and data[offset : offset + 4] not in (b"VP8 ", b"VP8L"):
        length = int.from_bytes(data[offset + 4 : offset + 8], "little")
        offset += 8 + length + length % 2
    return data[offset : offset + 4] != b"VP8L"


def _deep_samples(image: ImageFile.ImageFile, name: str, data: bytes) -> NDArray[Any] | None:
    """The samples of a file that Pillow would cut to 8 bits or rescale, else None."""
    if name == "PNG" and data[24] == 16:
        return imagecodecs.png_decode(data)
    if name == "AVIF":
        flags = data[data.find(b"av1C") + 6]
        if flags & 0x40:
            return _fill_16_bits(imagecodecs.avif_decode(data, 0), 12 if flags & 0x20 else 10)
    if name == "JPEG 2000":
        depth = data[data.find(b"\xff\x4f\xff\x51") + 42]
        if depth >= 8:
            return imagecodecs.jpeg2k_decode(data)
    if name == "PNM" and data[:2] in (b"P5", b"P6"):
        codec, _, offset, arguments = image.tile[0]
        wide = codec == "ppm" and isinstance(arguments, tuple) and arguments[-1] > 255
        if wide or image.mode == "I":
            shape = (image.height, image.width, len(image.getbands()))
            return np.frombuffer(data, ">u2", int(np.prod(shape)), offset).reshape(shape)
    return None


def _fill_16_bits(samples: NDArray[Any], bits: int) -> NDArray[Any]:
    filled: NDArray[Any] = (samples << (16 - bits)) | (samples >> (2 * bits - 16))
    return filled


def _from_samples(samples: NDArray[Any], name: str) -> Raster:
    samples, alpha = np.atleast_3d(samples), None
    if samples.shape[2] in (2, 4):
        samples, alpha = split_alpha(samples)
    model: Model = "grey" if samples.shape[2] == 1 else "rgb"
    return Raster(samples=samples, alpha=alpha, model=model, format=name)


def _stretch(image: ImageFile.ImageFile, name: str, data: bytes) -> float:
    """The factor that Pillow will apply to the stored values. Loading forgets a PGM's maximum."""
    if name == "PNG":
        return 255 // ((1 << data[24]) - 1)
    if name == "PNM" and image.mode in ("L", "I"):
        codec, _, _, arguments = image.tile[0]
        if codec != "raw" and isinstance(arguments, tuple):
            return (255 if image.mode == "L" else 65535) / int(arguments[-1])
    return 255 if image.mode == "1" else 1


def _from_image(image: ImageFile.ImageFile, name: str, data: bytes) -> Raster:
    stretch = _stretch(image, name, data)
    image.load()
    if image.mode == "CMYK":
        return Raster(samples=np.asarray(image), model="cmyk", format=name)
    if image.mode in ("P", "PA"):
        colours = np.array(image.getpalette("RGB") or (), np.uint8).reshape(-1, 3)[:256]
        alpha = None
        if image.has_transparency_data:
            _, alpha = split_alpha(np.asarray(image.convert("RGBA")))
        return Raster(
            samples=np.atleast_3d(np.asarray(image))[..., :1],
            model="palette",
            format=name,
            alpha=alpha,
            palette=np.pad(colours, ((0, 256 - len(colours)), (0, 0))),
        )
    samples = np.atleast_3d(np.asarray(image.convert("L") if image.mode == "1" else image))
    raster = replace(_from_samples(samples, name), stretch=stretch)
    if "transparency" in image.info and image.mode in ("1", "L", "RGB"):
        key = np.minimum(np.multiply(image.info["transparency"], stretch), 255)
        opaque = (samples != key).any(axis=2)
        return replace(raster, alpha=None if opaque.all() else opaque * np.uint8(255))
    return raster
