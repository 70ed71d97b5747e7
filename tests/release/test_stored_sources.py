"""A project of release 0.1.0 keeps the pixels that its paint was made for."""

import shutil
import zipfile
from io import BytesIO

import numpy as np
import pytest
import tifffile

from chaincut.io import read_image
from chaincut.io.reading import read_as_released
from tests.release.test_stored import PROJECTS, STORED, client, stored_labels, writer

VALUES = np.random.default_rng(0).integers(100, 200, (3, 20, 30), np.uint8)


def tiff(*images, **options):
    file = BytesIO()
    with tifffile.TiffWriter(file) as pages:
        for image in images:
            pages.write(image, metadata=None, **options)
    return file.getvalue()


def with_larger_image(source):
    """A TIFF of which the release opened this picture, and today's reader opens another."""
    pixels = read_image(source).pixels
    return tiff(pixels, pixels.repeat(6, axis=0))


def test_padding_hidden_colours_and_raw_mosaics_stay_as_stored():
    padded = np.pad(VALUES[0].astype(np.int16), 3, constant_values=-3024)
    assert np.array_equal(read_as_released(tiff(padded)).pixels, padded)
    assert read_image(tiff(padded)).pixels.min() == 100
    colours = np.moveaxis(VALUES, 0, 2)
    for last in (VALUES[0], (VALUES[0] > 150) * np.uint8(255)):
        source = tiff(np.dstack((colours, last)))
        assert np.array_equal(read_as_released(source).pixels, colours)
        assert not np.array_equal(read_image(source).pixels, colours)
    assert np.array_equal(read_as_released(tiff(VALUES[0], photometric="cfa")).pixels, VALUES[0])


def test_a_volume_keeps_the_spacing_that_it_was_solved_with():
    source = tiff(VALUES, photometric="minisblack", resolution=(400, 800), resolutionunit="inch")
    assert read_as_released(source, axes="ZYX").spacing == (0.03175, 0.03175, 0.0635)
    assert read_image(source, axes="ZYX").spacing == (1, 1, 1)


@pytest.mark.slow
def test_a_stored_project_keeps_its_image_and_a_new_one_gets_the_main_image(start_server):
    server, done = start_server(until="healthz"), PROJECTS["done"]
    server.kill()
    shutil.rmtree(server.data_dir)
    shutil.unpack_archive(STORED / "data.zip", server.data_dir)
    (path,) = server.data_dir.glob(f"*/{done['id']}/source")
    source = with_larger_image(path)
    path.write_bytes(source)
    with client(server.start(until="healthz")) as http:

        def copy(project):
            return writer.create(
                http, "a.chaincut", http.get(f"/projects/{project}/archive").content
            )

        for project in (done["id"], copy(done["id"])):
            assert np.array_equal(writer.labels(http, project), stored_labels("done"))
        new = writer.create(http, "new.tif", source)
        for project in (new, copy(new)):
            assert http.get(f"/projects/{project}").json()["height"] == 6 * done["height"]

        changed = BytesIO()
        with (
            zipfile.ZipFile(STORED / "picture.chaincut") as old,
            zipfile.ZipFile(changed, "w") as out,
        ):
            for name in old.namelist():
                content = old.read(name)
                out.writestr(name, with_larger_image(content) if name == "picture" else content)
        imported = writer.create(http, "old.chaincut", changed.getvalue())
        assert http.get(f"/projects/{imported}").json()["height"] == PROJECTS["picture"]["height"]
