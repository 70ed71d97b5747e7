"""The pixel size that microscopes and slide scanners keep in TIFF tags of their own."""

import math
import re
from collections.abc import Callable
from xml.etree import ElementTree

from tifffile import TiffFile, TiffPage

from chaincut.io.decoders.raster import calibrated
from chaincut.io.picture import PixelSize, in_micrometres

# A pixel's height and width, and the distance between slices or 0, in µm.
Sides = tuple[float, float, float]

_NUMBER = r"([0-9.]+(?:[eE][-+]?[0-9]+)?)"


def vendor_size(tiff: TiffFile, page: TiffPage) -> tuple[PixelSize, float | None, str] | None:
    """The pixel size, the distance between slices, and the name of the tag that has them."""
    for source, read in _VENDORS.items():
        try:
            height, width, step = read(tiff, page)
        except (LookupError, TypeError, ValueError, ArithmeticError, ElementTree.ParseError):
            # The file is another vendor's.
            continue
        if size := calibrated(_tidy(height), _tidy(width), "µm"):
            return size, _tidy(abs(step)) if calibrated(abs(step), 1, "") else None, source
    return None


def _fei(tiff: TiffFile, page: TiffPage) -> Sides:
    sections = tiff.fei_metadata or {}
    scan = sections.get("Scan") or sections.get("EScan") or sections["IScan"]
    width = float(scan["PixelWidth"])
    return float(scan.get("PixelHeight", width)) * 1e6, width * 1e6, 0


def _thermo_xml(tiff: TiffFile, page: TiffPage) -> Sides:
    root = ElementTree.fromstring(_text(page, 34683).strip("\0"))
    if phenom := root.findall("pixelHeight") + root.findall("pixelWidth"):
        height, width = (_length(e.text, e.attrib["unit"]) for e in phenom)
    else:
        height, width = (_length(root.findtext(f".//PixelSize/{axis}"), "m") for axis in "YX")
    return height, width, 0


def _zeiss_sem(tiff: TiffFile, page: TiffPage) -> Sides:
    entries = tiff.sem_metadata or {}
    # The plain "pixel size" is that of a picture 1024 wide, whatever was stored.
    if "ap_image_pixel_size" not in entries and "ap_width" in entries:
        side = _length(*entries["ap_width"][1:]) / page.imagewidth
    else:
        side = _length(*(entries.get("ap_image_pixel_size") or entries["ap_pixel_size"])[1:])
    return side, side, 0


def _lsm(tiff: TiffFile, page: TiffPage) -> Sides:
    height, width, step = (float((tiff.lsm_metadata or {})[f"VoxelSize{a}"]) * 1e6 for a in "YXZ")
    return height, width, step


def _tescan(tiff: TiffFile, page: TiffPage) -> Sides:
    height, width = (_find(f"PixelSize{axis}=", _text(page, 50431)) * 1e6 for axis in "YX")
    return height, width, 0


def _fibics(tiff: TiffFile, page: TiffPage) -> Sides:
    text = _text(page, 51023)
    height, width = (
        math.hypot(*(_find(f"<{vector}{axis}>-?", text) for axis in "xy")) for vector in "VU"
    )
    return height, width, 0


def _gatan(tiff: TiffFile, page: TiffPage) -> Sides:
    height, width = (_length(page.tags[65009 + n].value, _text(page, 65003 + n)) for n in (1, 0))
    return height, width, 0


def _olympus(tiff: TiffFile, page: TiffPage) -> Sides:
    entries = tiff.sis_metadata or {}
    height, width = (float(entries[f"pixelsize{axis}"]) for axis in "yx")
    # An uncalibrated picture has pixels of one metre.
    return (height * 1e6, width * 1e6, 0) if width < 1 else (0, 0, 0)


def _metamorph(tiff: TiffFile, page: TiffPage) -> Sides:
    if tiff.is_metaseries:
        plane = (tiff.metaseries_metadata or {})["PlaneInfo"]
        keys = [f"spatial-calibration-{key}" for key in ("state", "y", "x", "units")]
    else:
        plane = tiff.stk_metadata or {}
        keys = ["SpatialCalibration", "YCalibration", "XCalibration", "CalibrationUnits"]
    is_on, height, width, unit = (plane[key] for key in keys)
    return (_length(height, unit), _length(width, unit), 0) if is_on else (0, 0, 0)


def _micromanager(tiff: TiffFile, page: TiffPage) -> Sides:
    side = float(page.tags[51123].value["PixelSizeUm"])
    return side, side, 0


def _aperio(tiff: TiffFile, page: TiffPage) -> Sides:
    side = _find(r"\|\s*MPP\s*=\s*", tiff.pages.first.description.replace(",", "."))
    return side, side, 0


def _philips(tiff: TiffFile, page: TiffPage) -> Sides:
    root = ElementTree.fromstring(tiff.philips_metadata or "")
    path = ".//*[@ObjectType='PixelDataRepresentation']/*[@Name='DICOM_PIXEL_SPACING']"
    height, width = (_length(side, "mm") for side in re.findall(_NUMBER, root.findtext(path, "")))
    return height, width, 0


def _ventana(tiff: TiffFile, page: TiffPage) -> Sides:
    side = _find(r"<iScan[^>]*\sScanRes=[\"']", _text(page, 700) + _text(tiff.pages.first, 700))
    return side, side, 0


def _leica(tiff: TiffFile, page: TiffPage) -> Sides:
    for image in ElementTree.fromstring(tiff.scn_metadata or "").iterfind(".//{*}image"):
        if str(page.index) in (level.get("ifd") for level in image.iterfind(".//{*}dimension")):
            view = image.findall("{*}view")[0].attrib
            height, width = (_length(view[f"size{axis}"], "nm") for axis in "YX")
            return height / page.imagelength, width / page.imagewidth, 0
    return 0, 0, 0


_VENDORS: dict[str, Callable[[TiffFile, TiffPage], Sides]] = {
    "FEI tag": _fei,
    "Thermo Fisher tag": _thermo_xml,
    "Zeiss SEM tag": _zeiss_sem,
    "Zeiss LSM tag": _lsm,
    "Zeiss Atlas tag": _fibics,
    "Tescan tag": _tescan,
    "Gatan tag": _gatan,
    "Olympus tag": _olympus,
    "MetaMorph tag": _metamorph,
    "Micro-Manager tag": _micromanager,
    "Aperio description": _aperio,
    "Philips description": _philips,
    "Ventana tag": _ventana,
    "Leica description": _leica,
}


def _text(page: TiffPage, code: int) -> str:
    value = page.tags.valueof(code, "")
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _find(before: str, text: str) -> float:
    return float(re.findall(before + _NUMBER, text)[0])


def _length(value: str | float | None, unit: str) -> float:
    return in_micrometres(float(value or 0), unit.strip())


def _tidy(length: float) -> float:
    """Without the last digits, which a change of unit spoils."""
    return float(f"{length:.14g}")
