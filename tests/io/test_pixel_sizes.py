"""A pixel size from wherever a vendor keeps it, and never from a print resolution."""

import numpy as np
import pytest
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from chaincut.io import list_images, read_image

GREY = np.arange(48 * 64, dtype=np.uint8).reshape(48, 64)
ZEISS = "0\r\n0\r\nAP_PIXEL_SIZE\r\nPixel Size = 15.6 nm\r\nAP_IMAGE_PIXEL_SIZE\r\n"
VENDORS = {
    "FEI tag": (34682, "[Scan]\r\nPixelWidth=2.5e-007\r\nPixelHeight=2.5e-007\r\n"),
    "Zeiss SEM tag": (34118, ZEISS + "Image Pixel Size = 250.0 nm\r\n"),
    "Tescan tag": (50431, "PixelSizeX=250.0e-9\nPixelSizeY=250.0e-9\n"),
    "Thermo Fisher tag": (34683, "<M><PixelSize><X>2.5E-07</X><Y>2.5E-07</Y></PixelSize></M>"),
    "Zeiss Atlas tag": (51023, "<F><Ux>0.25</Ux><Uy>0</Uy><Vx>0</Vx><Vy>-0.25</Vy></F>"),
    "Ventana tag": (700, '<iScan Magnification="40" ScanRes="0.25"/>'),
    "Aperio description": (270, "Aperio Image Library v10\r\n64x48|MPP = 0,25|Left = 2"),
}


def tagged(save_tiff, code, text, pixels=GREY):
    tag = {"description": text} if code == 270 else {"extratags": [(code, "s", 0, text, True)]}
    return save_tiff(pixels, resolution=(64, 64), resolutionunit="inch", metadata=None, **tag)


@pytest.mark.parametrize("source", VENDORS)
def test_a_vendor_s_tag_wins_over_the_resolution(source, save_tiff):
    picture = read_image(tagged(save_tiff, *VENDORS[source]))
    assert (picture.spacing, picture.unit, picture.spacing_source) == ((0.25, 0.25), "µm", source)


def test_a_vendor_s_tag_without_a_size_gives_none(save_tiff):
    assert read_image(tagged(save_tiff, 34682, "[Scan]\r\nPixelWidth=\r\n")).pixel_size is None


def test_lsm_gives_all_three_sides(save_tiff):
    from tifffile import TIFF

    info = np.zeros((), TIFF.CZ_LSMINFO)
    fields = {"MagicNumber": 0x0400494C, "StructureSize": info.nbytes, "DimensionTime": 1}
    fields |= {"DimensionX": 64, "DimensionY": 48, "DimensionZ": 2, "DimensionChannels": 1}
    for name, value in (fields | {"VoxelSizeX": 25e-8, "VoxelSizeY": 5e-7}).items():
        info[name] = value
    info["VoxelSizeZ"] = 2e-6
    # Each slice is followed by its thumbnail.
    pages = np.stack([GREY, GREY * 0, GREY[::-1], GREY * 0])
    tags = [(34412, "B", info.nbytes, info.tobytes(), True)]
    volume = read_image(save_tiff(pages, photometric="minisblack", metadata=None, extratags=tags))
    assert np.array_equal(volume.pixels, pages[::2])
    assert (volume.spacing, volume.spacing_source) == ((2, 0.5, 0.25), "Zeiss LSM tag")


@pytest.mark.parametrize("dpi", [64, 72, 254, 300, 600, 1200, 2400, 4800])
def test_a_print_resolution_is_no_pixel_size(dpi, save, save_tiff):
    for data in (save(GREY, dpi=(dpi, dpi)), save(GREY, "TIFF", dpi=(dpi, dpi))):
        picture = read_image(data)
        assert picture.pixel_size is None
        assert any("print resolution" in note for note in picture.notes) == (dpi >= 600)


def test_a_microscope_s_resolution_is_one_and_can_be_corrected(save_tiff):
    picture = read_image(save_tiff(GREY, resolution=(40000, 40000), resolutionunit="centimeter"))
    assert (picture.spacing, picture.spacing_source) == ((0.25, 0.25), "resolution tag")
    corrected = picture.with_spacing((3, 4), "nm")
    assert (corrected.spacing, corrected.unit, corrected.spacing_source) == (
        (3, 4),
        "nm",
        "corrected",
    )


def geotiff(crs, transform, overviews=(), **options):
    with MemoryFile() as file:
        shape = {"height": 48, "width": 64, "count": 1, "dtype": "uint8"}
        with file.open(driver="GTiff", crs=crs, transform=transform, **shape, **options) as dataset:
            dataset.write(GREY, 1)
            dataset.build_overviews(list(overviews))
        return file.read()


@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:25832", "EPSG:27700"])
def test_a_turned_map_in_metres(crs, version):
    cos, sin = 0.8, 0.6
    transform = Affine(2 * cos, 3 * sin, 5e5, 2 * sin, -3 * cos, 4e6)
    picture = read_image(geotiff(crs, transform, geotiff_version=version))
    assert (picture.spacing, picture.unit) == (pytest.approx((3, 2)), "m")
    assert picture.spacing_source == "GeoTIFF transform"


def test_feet_and_degrees_become_metres():
    feet = read_image(geotiff("EPSG:2263", Affine(10, 0, 1e6, 0, -10, 2e5)))
    assert (feet.spacing, feet.unit) == (pytest.approx((3.048006, 3.048006)), "m")
    degrees = read_image(geotiff("EPSG:4326", Affine(1e-3, 0, 10, 0, -1e-3, 60.024)))
    # At 60° north a degree is 111,412 m of latitude and 55,800 m of longitude.
    assert degrees.spacing == pytest.approx((111.412, 55.8), rel=1e-4)


def test_a_part_of_a_map_keeps_its_place():
    transform = Affine(2, 0, 5e5, 0, -2, 4e6)
    data = geotiff("EPSG:32633", transform, overviews=[2])
    assert list_images(data)[0].levels == ((48, 64), (24, 32))
    part = read_image(data, level=1, region=(8, 16, 48, 64))
    assert part.georeference.transform == (4, 0, 5e5 + 32, 0, -4, 4e6 - 16)
    assert part.spacing == (4, 4)
