import numpy as np
import pytest

from chaincut_server.live.patches import Mirror
from chaincut_server.projects.region import Region

HEADER = {"layer": "labels", "scale": 1, "axis": 0}


@pytest.mark.parametrize("shape", [(1, 1), (1, 70_000), (200, 1), (64, 128), (130, 200)])
def test_patches_keep_a_client_in_step(shape, documented_client):
    random = np.random.default_rng(0)
    mirror, raster, rasters = Mirror(shape), np.zeros(shape, np.uint8), {}
    for _ in range(20):
        (top, bottom), (left, right) = (np.sort(random.integers(0, n + 1, 2)) for n in shape)
        region = Region((top, left), (bottom, right))
        raster[region.slices] = random.integers(0, 256, region.shape if top % 2 else None)
        _, copy = documented_client.apply_patch(mirror.patch(raster, region, HEADER), rasters)
        assert np.array_equal(copy, raster)


def test_only_changed_tiles_are_sent(documented_client):
    mirror, raster, whole = (
        Mirror((640, 640)),
        np.ones((640, 640), np.uint8),
        Region.whole((640, 640)),
    )
    mirror.patch(raster, whole, HEADER)
    raster[100, 300] = 2
    header, _ = documented_client.apply_patch(mirror.patch(raster, whole, HEADER), {})
    assert (header["tiles"], header["runs"]) == (1, 3)
