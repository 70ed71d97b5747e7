"""What microscopes write: each format's values, axes and scale, and the files that it names."""

import gzip
import json
import subprocess
import sys
import tracemalloc
import zlib

import h5py
import imagecodecs
import mrcfile
import numcodecs
import numpy as np
import pytest
from zarr import codecs

from chaincut.io import list_images, pack_slices, read_image, read_mask
from tests.io import instrument_files as make
from tests.io.instrument_files import noise

# Time, slices, rows, columns and channels.
FILM = noise(2, 3, 20, 34, 2)
CHANNELS_FIRST = np.moveaxis(FILM[0], -1, 0)


def czi_of(film, compression=0):
    places = np.ndindex(*film.shape[:2], film.shape[-1])
    tiles = [(film[t, z, ..., c], {"T": t, "Z": z, "C": c}) for t, z, c in places]
    return make.czi(tiles, compression)


def lif_planes(film):
    return np.ascontiguousarray(np.moveaxis(film, -1, 2))


FILMS = {
    "CZI": (lambda: czi_of(FILM), (2, 0.5, 0.25)),
    "LIF": (lambda: make.lif({"Series": lif_planes(FILM)}), (2, 0.5, 0.25)),
    "ND2": (lambda: make.nd2(FILM), (2, 0.25, 0.25)),
    "HDF5": (lambda: make.ilastik_export(FILM, "tzyxc"), (1, 1, 1)),
}


@pytest.mark.parametrize("name", FILMS)
def test_a_film_of_volumes_opens_at_any_time_and_region(name, tmp_path):
    write, spacing = FILMS[name]
    path = tmp_path / "no ending"
    path.write_bytes(write())
    for source in (path, path.read_bytes()):
        volume = read_image(source)
        assert np.array_equal(volume.pixels, FILM[0])
        assert (volume.format, volume.spacing) == (name, pytest.approx(spacing))
        assert volume.spacing_source == ("" if name == "HDF5" else f"{name} metadata")
        assert any("2 time points" in note for note in volume.notes)
        part = read_image(source, time=1, region=(3, 5, 11, 99))
        assert np.array_equal(part.pixels, FILM[1, :, 3:11, 5:])
    if name in ("CZI", "ND2"):
        assert volume.channel_names == ("DAPI", "GFP")
    assert [(info.shape, info.time_points) for info in list_images(path)] == [((3, 20, 34), 2)]


@pytest.mark.parametrize("compression", [2, 4, 5, 6])
def test_czi_compressions(compression):
    assert np.array_equal(read_image(czi_of(FILM, compression)).pixels, FILM[0])


def test_a_czi_slide_has_scenes_a_mosaic_levels_and_a_label(photo):
    tiles = [
        (photo[:, 24:], {"S": 0, "M": 1, "X": -76, "Y": 7}),
        (np.pad(photo[:, :24], ((0, 0), (0, 8), (0, 0))), {"S": 0, "M": 0, "X": -100, "Y": 7}),
        (photo[::2, ::2], {"S": 0, "X": -100, "Y": 7, "shrink": 2}),
        (photo[::-1], {"S": 1, "X": 900}),
    ]
    data = make.czi(tiles, label=make.czi([(photo[:9, :9], {})]))
    assert [info.name for info in list_images(data)] == ["Scene 0", "Scene 1", "Label"]
    assert np.array_equal(read_image(data).pixels, photo)
    assert np.array_equal(read_image(data, image=1).pixels, photo[::-1])
    half, label = read_image(data, level=1), read_image(data, image="label")
    assert np.array_equal(half.pixels, photo[::2, ::2])
    assert half.spacing == pytest.approx((1, 0.5))
    assert np.array_equal(label.pixels, photo[:9, :9])
    assert label.pixel_size is None


def test_a_lif_project_opens_at_its_first_image_that_is_no_preview():
    small = lif_planes(FILM[:1, :1, :4, :4])
    data = make.lif({"Preview001": small, "Cell": small + 1, "Tissue": lif_planes(FILM)})
    assert np.array_equal(read_image(data).pixels, FILM[0, 0, :4, :4] + 1)
    assert np.array_equal(read_image(data, image="Tissue").pixels, FILM[0])


def test_an_nd2_frame_that_is_lost_is_not_read_as_black():
    assert not read_image(make.nd2(FILM * 0)).pixels.any()
    with pytest.raises(ValueError, match="frames are missing"):
        read_image(make.nd2(FILM, lost=[1]))


def test_an_old_nd2_does_not_pass_for_jpeg_2000(photo, save):
    with pytest.raises(ValueError, match="ND2 of the old"):
        read_image(save(photo, "JPEG2000") + b"LABORATORY IMAGING ND BOX MAP 00" + bytes(8))


@pytest.mark.filterwarnings("ignore::DeprecationWarning:mrcfile")
@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<u2", "<f2", ">f4"])
def test_mrc_types_and_byte_orders(dtype, tmp_path):
    values, path = (FILM[0, ..., 0] // 2).astype(dtype), tmp_path / "a.map"
    with mrcfile.new(path, values) as file:
        file.voxel_size = 1.5, 2.5, 11.4
    for source in (path, gzip.compress(path.read_bytes())):
        volume = read_image(source)
        assert np.array_equal(volume.pixels, values)
        assert (volume.spacing, volume.unit) == ((11.4, 2.5, 1.5), "Å")


def test_mrc_spacing_follows_the_order_of_its_axes(tmp_path):
    with mrcfile.new(tmp_path / "a.mrc", FILM[0, ..., 0]) as file:
        file.voxel_size = 1.5, 2.5, 4
        file.header.mapc, file.header.mapr, file.header.maps = 3, 1, 2
    assert read_image(tmp_path / "a.mrc").spacing == (2.5, 1.5, 4)


@pytest.mark.parametrize("container", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_jpeg_xl_is_exact_and_counts_its_frames(dtype, container):
    frames = noise(3, 20, 34, 3, dtype=dtype)
    options = {"lossless": True, "effort": 1, "usecontainer": container}
    for still in (frames[0], frames[0, ..., 0]):
        assert np.array_equal(read_image(imagecodecs.jpegxl_encode(still, **options)).pixels, still)
    film = imagecodecs.jpegxl_encode(frames, **options)
    assert list_images(film)[0].time_points == 3
    assert np.array_equal(read_image(film, time=2).pixels, frames[2])
    with pytest.raises(ValueError, match="no time point 3"):
        read_image(film, time=3)


def test_jpeg_xl_alpha_and_limit(photo):
    alpha = np.where(photo[..., 0] > 100, 255, 0).astype(np.uint8)
    data = imagecodecs.jpegxl_encode(np.dstack((photo, alpha)), lossless=True, effort=1)
    assert np.array_equal(read_image(data).alpha, alpha)
    with pytest.raises(ValueError, match="64 × 48 = 3,072 pixels"):
        read_image(data, max_pixels=3071)


def test_hdf5_axes_in_any_order_and_fiji_s_element_size():
    turned = make.ilastik_export(FILM[0].transpose(3, 2, 1, 0), "cxyz")
    assert np.array_equal(read_image(turned).pixels, FILM[0])

    def fill(root):
        root["small"], root["names"] = FILM[0, 0, :3, :3, 0], [b"a", b"b"]
        root["t0/raw"] = FILM[0, ..., 0]
        root["t0/raw"].attrs["element_size_um"] = 2, 0.5, 0.25

    volume = read_image(make.hdf5(fill))
    assert np.array_equal(volume.pixels, FILM[0, ..., 0])
    assert (volume.spacing, volume.unit) == ((2, 0.5, 0.25), "µm")
    assert read_image(make.hdf5(fill), image="small").shape == (3, 3)


@pytest.mark.parametrize("kind", ["link", "soft link to a link", "raw", "virtual"])
def test_hdf5_does_not_reach_into_its_neighbour(kind, tmp_path):
    other, raw, path = tmp_path / "other.h5", tmp_path / "other.raw", tmp_path / "a.h5"
    other.write_bytes(make.ilastik_export(FILM[0, 0, ..., 0], "yx"))
    raw.write_bytes(FILM.tobytes())
    with h5py.File(path, "w") as root:
        if kind == "raw":
            root.create_dataset("data", (20, 34), "u2", external=[(raw, 0, 1360)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((20, 34), "u2")
            layout[:] = h5py.VirtualSource(other, "exported_data", (20, 34))
            root.create_virtual_dataset("data", layout)
        elif kind == "link":
            root["data"] = h5py.ExternalLink(other, "exported_data")
        else:
            root["outside"] = h5py.ExternalLink(other, "/")
            root["data"] = h5py.SoftLink("/outside/exported_data")
    with h5py.File(path) as root:
        assert root["data"][()].all()
    for source in (path, path.read_bytes()):
        with pytest.raises(ValueError, match="other files"):
            read_image(source)


def painted(*shape):
    labels = noise(*shape, dtype=np.uint8) % 3
    labels[..., :2, :] = 0
    return labels


def test_an_ilastik_project_gives_its_paint_names_and_colours():
    labels = painted(20, 34)
    project = make.ilastik_project({"a.tif": labels})
    mask = read_mask(project, (20, 34))
    assert np.array_equal(mask.labels, labels)
    assert [(entry.name, entry.color) for entry in mask.classes] == [
        ("Cell", "#ffe119"),
        ("Zwischenräume", "#0082c8"),
    ]
    with pytest.raises(ValueError, match=r"34 × 20 pixels, but this one has 30 × 20"):
        read_mask(project, (20, 30))
    with pytest.raises(ValueError, match="give the project as its scribbles"):
        read_image(project)


def test_an_ilastik_project_s_paint_goes_to_the_image_that_it_names():
    first, volume = painted(3, 20, 34), read_image(make.ilastik_export(FILM[0], "zyxc"))
    project = make.ilastik_project({"a.h5/data": first, "b.h5/data": first[::-1]})
    assert np.array_equal(read_mask(project, volume, image_name="b.h5").labels, first[::-1])
    with pytest.raises(ValueError, match=r"labels for a\.h5, b\.h5"):
        read_mask(project, volume, image_name="c.h5")


def unpack(files, folder):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / "a.zarr"


@pytest.mark.parametrize("version", [2, 3])
def test_ome_zarr_as_a_folder_an_archive_or_files(version, tmp_path):
    files = make.ome_zarr(CHANNELS_FIRST, version)
    for source in (files, pack_slices(files), unpack(files, tmp_path)):
        volume = read_image(source)
        assert np.array_equal(volume.pixels, FILM[0])
        assert (volume.spacing, volume.channel_names) == ((2, 0.5, 0.25), ("DAPI", "GFP"))
    half = read_image(files, level=1, region=(4, 8, 20, 34))
    assert np.array_equal(half.pixels, FILM[0, :, 4::2, 8::2])
    assert half.spacing == (2, 1, 0.5)


@pytest.mark.parametrize(
    ("version", "options"),
    [
        (2, {"compressors": numcodecs.Blosc()}),
        (2, {"compressors": numcodecs.Zlib(), "filters": [numcodecs.Delta("<u2")]}),
        (2, {"compressors": numcodecs.LZ4(), "order": "F"}),
        (2, {"compressors": numcodecs.BZ2()}),
        (2, {"compressors": numcodecs.LZMA(preset=0)}),
        (2, {"compressors": None}),
        (3, {"compressors": [codecs.GzipCodec(), codecs.Crc32cCodec()]}),
        (3, {"compressors": codecs.BloscCodec(), "shards": (2, 3, 32, 32)}),
    ],
)
def test_zarr_codecs_and_shards(version, options):
    files = make.ome_zarr(CHANNELS_FIRST, version, **options)
    assert np.array_equal(read_image(files).pixels, FILM[0])
    assert np.array_equal(read_image(files, region=(17, 2, 19, 9)).pixels, FILM[0, :, 17:19, 2:9])


def test_a_region_of_a_zarr_needs_only_its_own_chunks():
    files = make.ome_zarr(CHANNELS_FIRST) | {"a.zarr/0/c/0/0/1/2": b"damaged"}
    assert np.array_equal(read_image(files, region=(0, 0, 16, 34)).pixels, FILM[0, :, :16])
    with pytest.raises(ValueError, match="OME-Zarr file is damaged"):
        read_image(files)


@pytest.mark.parametrize(
    ("version", "compressor", "chunk", "pack"),
    [
        (2, numcodecs.Zlib(), "0.0.0.0", zlib.compress),
        (2, numcodecs.Blosc(), "0.0.0.0", numcodecs.Blosc().encode),
        (3, codecs.ZstdCodec(), "c/0/0/0/0", imagecodecs.zstd_encode),
    ],
)
def test_a_zarr_chunk_cannot_unpack_beyond_its_size(version, compressor, chunk, pack):
    files = make.ome_zarr(CHANNELS_FIRST, version, compressors=compressor)
    read_image(files)
    files[f"a.zarr/0/{chunk}"] = pack(bytes(20_000_000))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="damaged"):
            read_image(files)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_a_zarr_cannot_ask_for_unpickling():
    files = make.ome_zarr(CHANNELS_FIRST, 2)
    metadata = json.loads(files["a.zarr/0/.zarray"]) | {"filters": [{"id": "pickle"}]}
    with pytest.raises(ValueError, match="packed with 'pickle'"):
        read_image(files | {"a.zarr/0/.zarray": json.dumps(metadata).encode()})


@pytest.mark.parametrize("way", ["relative", "absolute", "link"])
def test_a_zarr_does_not_reach_into_its_neighbour(way, tmp_path):
    folder = unpack(make.ome_zarr(CHANNELS_FIRST), tmp_path)
    outside = (folder / "0").rename(tmp_path / "outside")
    if way == "link":
        (folder / "0").symlink_to(outside)
    else:
        root = json.loads((folder / "zarr.json").read_text())
        level = root["attributes"]["ome"]["multiscales"][0]["datasets"][0]
        level["path"] = "../outside" if way == "relative" else str(outside)
        (folder / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(ValueError, match="outside"):
        read_image(folder)


def test_readers_load_on_use_and_a_missing_one_gives_the_command():
    script = """
import sys
from chaincut.io import read_image
read_image(b"P2 1 1 255 7 ")
assert not {"czifile", "h5py", "liffile", "mrcfile", "nd2", "zarr"} & set(sys.modules)
sys.modules["czifile"] = None
read_image(b"ZISRAWFILE")
"""
    error = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "needs the package czifile" in error
    assert error.strip().endswith("pip install '.[formats]'")
