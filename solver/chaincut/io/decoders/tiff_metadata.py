"""Channel names and pixel size, from OME, ImageJ or the plain TIFF tags."""

import math
import re
import struct
from xml.etree import ElementTree

from tifffile import RESUNIT, TiffFile, TiffPage

from chaincut.io.decoders.raster import calibrated, size_from_dpi
from chaincut.io.limits import LimitError
from chaincut.io.picture import PixelSize, numbered_names

MAX_PLANES = 1_000_000

_DESCRIPTION = 270
_MICROMETRES = {"nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}
_SPELLINGS = dict.fromkeys(("um", "μm", "micron", "microns", "micrometer"), "µm")


def check_description(tiff: TiffFile) -> None:
    """Refuse a file that has lost its description, since its channels would pass for pages.

    OME puts the description last, so it is the first thing to go when a copy is cut short.
    """
    page, layout, handle = tiff.pages.first, tiff.tiff, tiff.filehandle
    handle.seek(page.offset)
    (count,) = struct.unpack(layout.tagnoformat, handle.read(layout.tagnosize))
    codes = {handle.read(layout.tagsize)[:2] for _ in range(count)}
    if struct.pack(f"{tiff.byteorder}H", _DESCRIPTION) in codes and _DESCRIPTION not in page.tags:
        raise ValueError("its description is missing")


def read_ome(tiff: TiffFile) -> ElementTree.Element | None:
    """The OME description, if there is one, made safe to hand back to tifffile."""
    if not tiff.is_ome:
        return None
    try:
        root = ElementTree.fromstring(tiff.pages.first.description)
    except ElementTree.ParseError as error:
        raise ValueError(f"its OME description is not XML: {error}") from error
    # tifffile sets aside memory for every plane, and for every step that an annotation lists.
    images = root.findall("{*}Image/{*}Pixels")
    planes = max(
        sum(math.prod(abs(int(image.get(f"Size{axis}", 1))) for axis in "ZCT") for image in images),
        sum(abs(int(e.get(key, 0))) for e in root.iter() for key in ("PlaneCount", "NumPlanes")),
    )
    if planes > MAX_PLANES:
        raise LimitError(f"The file lists {planes:,} planes, over the limit of {MAX_PLANES:,}.")
    root[:] = root.findall("{*}Image")
    # A file that names only one file means itself, though it may have been renamed since.
    if len({uuid.get("FileName") for uuid in root.iterfind(".//{*}TiffData/{*}UUID")}) == 1:
        for entry in root.iterfind(".//{*}TiffData"):
            del entry[:]
    return root


def channel_names(tiff: TiffFile, ome: ElementTree.Element | None, count: int) -> tuple[str, ...]:
    """One name for each of `count` channels."""
    if ome is not None:
        names = [channel.get("Name") for channel in ome.findall("{*}Channel")]
    else:
        labels = (tiff.imagej_metadata or {}).get("Labels", [])
        names = [label.partition("\n")[0] for label in labels] if isinstance(labels, list) else []
    if len(names) < count:
        return numbered_names(count)
    return tuple(name or other for name, other in zip(names, numbered_names(count), strict=False))


def pixel_size(tiff: TiffFile, ome: ElementTree.Element | None, page: TiffPage) -> PixelSize | None:
    """The calibration, from the most specific source that has one."""
    try:
        if ome is not None and "PhysicalSizeX" in ome.attrib:
            width = float(ome.attrib["PhysicalSizeX"])
            unit = ome.get("PhysicalSizeXUnit", "µm")
            height = float(ome.get("PhysicalSizeY", width))
            return _in_one_unit(height, ome.get("PhysicalSizeYUnit", unit), width, unit)
        across, down = (_ratio(page, name) for name in ("XResolution", "YResolution"))
        imagej = tiff.imagej_metadata or {}
        if imagej.get("unit", "pixel") not in ("pixel", "pixels", ""):
            unit = str(imagej["unit"])
            return _in_one_unit(1 / down, str(imagej.get("yunit", unit)), 1 / across, unit)
    except (ValueError, TypeError, ZeroDivisionError):
        return None
    per_inch: dict[int, float] = {
        RESUNIT.INCH: 1,
        RESUNIT.CENTIMETER: 2.54,
        RESUNIT.MILLIMETER: 25.4,
        RESUNIT.MICROMETER: 25400,
    }
    factor = per_inch.get(page.resolutionunit, 0)
    return size_from_dpi(across * factor, down * factor)


def _ratio(page: TiffPage, tag: str) -> float:
    numerator, denominator = page.tags.valueof(tag, (0, 1))
    return float(numerator / denominator)


def _in_one_unit(height: float, height_unit: str, width: float, unit: str) -> PixelSize | None:
    height_unit, unit = _spell(height_unit), _spell(unit)
    if height_unit != unit:
        height *= _MICROMETRES.get(height_unit, math.nan) / _MICROMETRES.get(unit, math.nan)
    return calibrated(height, width, unit)


def _spell(unit: str) -> str:
    # ImageJ escapes whatever is not ASCII.
    unit = re.sub(r"\\u(0[0-9a-fA-F]{3})", lambda match: chr(int(match[1], 16)), unit)
    return _SPELLINGS.get(unit, unit)
