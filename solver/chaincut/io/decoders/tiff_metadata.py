"""Channel names and spacing, from OME, ImageJ, a vendor's tags or the plain TIFF tags."""

import math
import re
import struct
from dataclasses import replace
from xml.etree import ElementTree

from tifffile import RESUNIT, TiffFile, TiffPage, TiffPageSeries

from chaincut.io.decoders.raster import Raster, calibrated, with_resolution
from chaincut.io.decoders.tiff_vendors import vendor_size
from chaincut.io.limits import check_count
from chaincut.io.picture import MICROMETRES, PixelSize, numbered_names, spell_unit

_DESCRIPTION = 270
_PER_INCH: dict[int, float] = {
    RESUNIT.INCH: 1,
    RESUNIT.CENTIMETER: 2.54,
    RESUNIT.MILLIMETER: 25.4,
    RESUNIT.MICROMETER: 25400,
}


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


def check_pages(tiff: TiffFile) -> None:
    """Refuse a stack that was cut short, of which tifffile would read the pages that are left."""
    layout, handle = tiff.tiff, tiff.filehandle
    # Some writers leave any value after the page of a single picture.
    if len(tiff.pages) > 1 or tiff.is_imagej or tiff.is_shaped:
        handle.seek(tiff.pages.next_page_offset or 0)
        link = handle.read(layout.offsetsize)
        if len(link) < layout.offsetsize or struct.unpack(layout.offsetformat, link)[0]:
            raise ValueError("some of its pages are missing")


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
    check_count(planes, "planes")
    root[:] = root.findall("{*}Image")
    # A file that names only one file means itself, though it may have been renamed since.
    if len({uuid.get("FileName") for uuid in root.iterfind(".//{*}TiffData/{*}UUID")}) == 1:
        for entry in root.iterfind(".//{*}TiffData"):
            del entry[:]
    return root


def description_of(
    series: TiffPageSeries, number: int, described: list[ElementTree.Element]
) -> ElementTree.Element | None:
    """The `Pixels` of a series. tifffile leaves out the images whose planes are in other files."""
    lengths = dict(zip(series.axes, series.shape, strict=True))
    sizes = {f"Size{axis}": str(lengths.get(axis, 1)) for axis in "YX"}
    fitting = (pixels for pixels in described[number:] if sizes.items() <= pixels.attrib.items())
    return next(fitting, described[0] if described and number == 0 else None)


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


def with_spacing(
    raster: Raster,
    tiff: TiffFile,
    ome: ElementTree.Element | None,
    page: TiffPage,
    as_released: bool,
) -> Raster:
    """With the calibration from the most specific source that has one."""
    try:
        size, source = _stated_size(tiff, ome, page)
    except (ValueError, TypeError, ZeroDivisionError):
        size, source = None, "damaged"
    if size and not as_released and _is_print_size(size):
        size, source = None, ""
    if not size and not as_released and (found := vendor_size(tiff, page)):
        return replace(raster, pixel_size=found[0], slice_step=found[1], spacing_source=found[2])
    if source:
        raster = replace(raster, pixel_size=size, spacing_source=source)
    elif as_released or not (tiff.is_fei or tiff.is_sem):
        factor = _PER_INCH.get(page.resolutionunit, 0)
        if not as_released and (tiff.imagej_metadata or {}).get("unit") == "inch":
            factor = 1
        across, down = (_ratio(page, name) * factor for name in ("XResolution", "YResolution"))
        raster = with_resolution(
            raster, across, down, is_metric=factor > 1, as_released=as_released
        )
    return replace(raster, slice_step=_slice_step(tiff, ome, raster.pixel_size))


def _stated_size(
    tiff: TiffFile, ome: ElementTree.Element | None, page: TiffPage
) -> tuple[PixelSize | None, str]:
    if ome is not None and "PhysicalSizeX" in ome.attrib:
        width = float(ome.attrib["PhysicalSizeX"])
        unit = ome.get("PhysicalSizeXUnit", "µm")
        height = float(ome.get("PhysicalSizeY", width))
        return _in_one_unit(height, ome.get("PhysicalSizeYUnit", unit), width, unit), "OME metadata"
    across, down = (_ratio(page, name) for name in ("XResolution", "YResolution"))
    imagej = tiff.imagej_metadata or {}
    if imagej.get("unit", "pixel") not in ("pixel", "pixels", ""):
        unit = str(imagej["unit"])
        size = _in_one_unit(1 / down, str(imagej.get("yunit", unit)), 1 / across, unit)
        return size, "ImageJ metadata"
    return None, ""


def _is_print_size(size: PixelSize) -> bool:
    """ImageJ and Bio-Formats take a print resolution for a calibration, and save it as one."""
    if size.unit == "inch":
        return any(abs(1 / size.width - dpi) < 0.05 for dpi in (72, 96, 150, 300, 600))
    dpi = 25400 / (size.width * MICROMETRES.get(size.unit, math.nan))
    return any(abs(dpi - screen) < 0.01 for screen in (72, 96))


def _slice_step(
    tiff: TiffFile, ome: ElementTree.Element | None, size: PixelSize | None
) -> float | None:
    """The distance between slices in the unit of `size`, or without one in pixels."""
    imagej = tiff.imagej_metadata or {}
    try:
        if size is None:
            step = abs(float(imagej["spacing"])) * (_ratio(tiff.pages.first, "XResolution") or 1)
            both = calibrated(step, 1, "")
        elif ome is not None:
            step, unit = float(ome.attrib["PhysicalSizeZ"]), ome.get("PhysicalSizeZUnit", "µm")
            both = _in_one_unit(abs(step), unit, size.width, size.unit)
        else:
            # ImageJ leaves out a spacing of 1.
            step = float(imagej.get("spacing", 1 if "slices" in imagej else math.nan))
            unit = str(imagej.get("zunit", imagej["unit"]))
            both = _in_one_unit(abs(step), unit, size.width, size.unit)
    except (KeyError, ValueError, TypeError, ZeroDivisionError):
        return None
    return both.height if both else None


def _ratio(page: TiffPage, tag: str) -> float:
    try:
        numerator, denominator = page.tags.valueof(tag, (0, 1))
        return float(numerator / denominator)
    except (ValueError, TypeError, ZeroDivisionError):
        return 0.0


def _in_one_unit(height: float, height_unit: str, width: float, unit: str) -> PixelSize | None:
    height_unit, unit = _spell(height_unit), _spell(unit)
    if height_unit != unit:
        height *= MICROMETRES.get(height_unit, math.nan) / MICROMETRES.get(unit, math.nan)
    return calibrated(height, width, unit)


def _spell(unit: str) -> str:
    # ImageJ escapes whatever is not ASCII.
    return spell_unit(re.sub(r"\\u(0[0-9a-fA-F]{3})", lambda match: chr(int(match[1], 16)), unit))
