"""Flipped and truncated bytes in instruments' formats give an image or our own error."""

import imagecodecs
import mrcfile
import numpy as np
import pytest

from chaincut.io import list_images, read_image, read_mask
from chaincut.io.limits import FileError
from tests.io import instrument_files as make
from tests.io.instrument_files import noise

PLANE, COLOUR = noise(12, 16), noise(40, 64, 3, dtype=np.uint8)


def mrc(folder):
    mrcfile.write(folder / "a.mrc", noise(3, 12, 16), voxel_size=2)
    return (folder / "a.mrc").read_bytes()


WRITERS = {
    "CZI": lambda _: make.czi([(PLANE, {"Z": z}) for z in range(2)], compression=6),
    "ND2": lambda _: make.nd2(noise(1, 2, 12, 16, 2)),
    "LIF": lambda _: make.lif({"Series": noise(1, 2, 2, 12, 16)}),
    "MRC": mrc,
    "HDF5": lambda _: make.ilastik_export(PLANE, "yx"),
    "ilastik": lambda _: make.ilastik_project({"a.tif": (PLANE % 3).astype(np.uint8)}),
    "SVS": lambda _: make.svs(COLOUR, "jpeg"),
    "JPEG XL": lambda _: imagecodecs.jpegxl_encode(COLOUR, effort=1),
    "Zarr 2": lambda _: make.ome_zarr(noise(2, 3, 12, 16), 2),
    "Zarr 3": lambda _: make.ome_zarr(noise(2, 3, 12, 16), 3, shards=(2, 3, 16, 16)),
}


def damaged(source, rng):
    if isinstance(source, dict):
        name = sorted(source)[rng.integers(len(source))]
        return source | {name: damaged(source[name], rng)}
    if rng.random() < 0.25:
        return source[: rng.integers(len(source))]
    data = np.frombuffer(source, np.uint8).copy()
    # These formats pad with zeros, so the bytes that matter lie at or just after the others.
    places = rng.choice(np.flatnonzero(data), 3) + rng.integers(0, 4, 3)
    data[places.clip(max=data.size - 1)] ^= rng.integers(1, 256, 3, np.uint8)
    return data.tobytes()


def read(name, source):
    if name == "ilastik":
        return read_mask(source, PLANE.shape, max_pixels=10**5).labels
    list_images(source, thumbnail=8, max_pixels=10**5)
    return read_image(source, max_pixels=10**5).pixels


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_random_damage_gives_a_result_or_our_own_error(name, tmp_path):
    sound, rng = WRITERS[name](tmp_path), np.random.default_rng(list(name.encode()))
    assert read(name, sound).any()
    refusals = []
    for _ in range(40):
        try:
            read(name, damaged(sound, rng))
        except FileError as refusal:
            refusals.append(str(refusal))
    assert any("damaged or truncated" in refusal for refusal in refusals)


@pytest.mark.parametrize("name", [name for name in WRITERS if "Zarr" not in name])
def test_a_file_that_was_cut_short_never_opens_with_other_values(name, tmp_path):
    sound = WRITERS[name](tmp_path)
    whole = read(name, sound)
    for share in (0.3, 0.6, 0.9, 0.99):
        try:
            assert np.array_equal(read(name, sound[: int(len(sound) * share)]), whole)
        except FileError:
            continue
