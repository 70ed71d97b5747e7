"""Uploads are decoded in a worker, whose death or greed ends nobody's work."""

import os
import sys
import zlib
from io import BytesIO

import numpy as np
import psutil
import pytest
import tifffile

from chaincut.io import pack_slices, read_image
from chaincut_server.decoding.decoders import Decoders
from tests.io import instrument_files as make
from tests.io.scans.phantom import phantom, saved, series, shuffled
from tests.io.test_damaged_instruments import COLOUR, WRITERS, damaged

# Stands in for a native decoder's faults, in every process of the server that is given it.
FAULTY_PILLOW = """
import ctypes
from PIL import ImageFile

def load(self, sound=ImageFile.ImageFile.load):
    fault = self.info.get("fault")
    if fault == "crash":
        ctypes.string_at(0)
    if fault == "hang":
        ctypes.PyDLL(None).pause()
    return sound(self)

ImageFile.ImageFile.load = load
"""


def post(user, content):
    return user.http.post("/projects", files={"file": ("file", content)})


@pytest.fixture
def decoders():
    yield (decoders := Decoders())
    decoders.close()


@pytest.mark.slow
def test_flipped_and_cut_files_of_each_format_open_or_are_refused(user, images, tmp_path):
    tifffile.imwrite(tiff := BytesIO(), COLOUR, compression="lzw")
    files = {name: write(tmp_path) for name, write in WRITERS.items() if name != "ilastik"}
    files |= {kind: images.encode(COLOUR, kind) for kind in ("PNG", "JPEG", "WebP", "JPEG2000")}
    files |= {"TIFF": tiff.getvalue(), "DICOM": shuffled(series(phantom()))}
    for name in ("a.nrrd", "a.mha", "a.nii.gz"):
        files[name] = saved(phantom(), tmp_path, name, compress=True).read_bytes()
    for name, sound in files.items():
        rng, statuses = np.random.default_rng(list(name.encode())), []
        for source in (sound, *(damaged(sound, rng) for _ in range(8))):
            answer = post(user, pack_slices(source) if isinstance(source, dict) else source)
            statuses.append(answer.status_code)
            if answer.status_code == 201:
                user.http.delete(f"/projects/{answer.json()['id']}")
            else:
                assert answer.json()["detail"].endswith((".", "?")), name
        assert statuses[0] == 201, name
        assert set(statuses) <= {201, 413, 422}, name


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="hangs with a call of POSIX")
def test_a_decoder_that_crashes_or_hangs_ends_no_work(start_server, visit, scene, images, tmp_path):
    from PIL.PngImagePlugin import PngInfo

    def causing(fault):
        (text := PngInfo()).add_text("fault", fault)
        return images.encode(scene.scribbles, pnginfo=text)

    (tmp_path / "sitecustomize.py").write_text(FAULTY_PILLOW)
    path = os.pathsep.join(filter(None, (str(tmp_path), os.environ.get("PYTHONPATH"))))
    server = start_server("--max-decode-seconds", "4", env={"PYTHONPATH": path}, until="healthz")
    user = visit(server)
    project = user.create(scene.png)

    assert "crashed" in post(user, causing("crash")).json()["detail"]
    mask = {"file": ("mask.png", causing("crash"))}
    assert "crashed" in user.http.post(f"/projects/{project}/scribbles", files=mask).text
    upload = user.http.post("/uploads", files=mask).json()["id"]
    assert "crashed" in user.http.get(f"/uploads/{upload}/images").text
    assert "--max-decode-seconds" in post(user, causing("hang")).json()["detail"]

    assert post(user, scene.png).status_code == 201
    for child in psutil.Process(server.process.pid).children():
        if "decoding" in " ".join(child.cmdline()):
            child.kill()
    assert post(user, scene.png).status_code == 201
    assert np.array_equal(user.image(f"/projects/{project}/picture"), scene.pixels)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a worker's memory")
def test_a_chunk_that_unpacks_without_bound_is_stopped(decoders, scene):
    packer = zlib.compressobj()
    head, block = (packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in "ab")

    def fill(root):
        data = root.create_dataset("a", (8, 8), np.uint8, chunks=(8, 8), compression="gzip")
        data.id.write_direct_chunk((0, 0), head + block * 3000)

    decoders.read_image(scene.png, 60, max_pixels=10**5)
    (worker,) = (c for c in psutil.Process().children() if "decoding" in " ".join(c.cmdline()))
    with pytest.raises(ValueError, match="HDF5 file is damaged"):
        decoders.read_image(make.hdf5(fill), 60, max_pixels=10**5)
    with open(f"/proc/{worker.pid}/status") as status:  # noqa: PTH123
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    assert peak < 1_200_000 + 32_000 * os.cpu_count()


def test_a_worker_gives_what_the_library_does_and_reads_no_other_file(decoders, tmp_path):
    path = saved(phantom("RSA"), tmp_path, "a.nrrd")
    ours, direct = decoders.read_image(path, 60, max_pixels=10**5), read_image(path)
    assert np.array_equal(ours.pixels, direct.pixels)
    assert np.array_equal(ours.affine, direct.affine)
    assert ours.pixels.flags.writeable == direct.pixels.flags.writeable
    with pytest.raises(ValueError, match="not beside it"):
        decoders.read_image(saved(phantom(), tmp_path, "a.mhd"), 60, max_pixels=10**5)
