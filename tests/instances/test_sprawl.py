import numpy as np
import pytest

from chaincut.instances.sprawl import compactness, rejoin


def test_compactness_has_its_closed_forms():
    y, x = np.mgrid[:100, :100] - 49.5
    ellipse, triangle = np.hypot(x + y, 3 * (x - y)) < 60, x > y
    ring = abs(np.hypot(x, y) - 40) < 5
    found = [compactness(m * 1, np.ones(m.shape))[1] for m in (ellipse, triangle, ring)]
    known = [1, 3 * np.sqrt(3) / (2 * np.pi), (45**2 - 35**2) / (45**2 + 35**2)]
    assert found == pytest.approx(known, rel=0.02)


@pytest.mark.parametrize(("evidence", "parts"), [(0.6, 1), (0.9, 2)])
def test_only_a_plain_seam_divides_what_sprawls(evidence, parts):
    objects = np.zeros((40, 80), np.int32)
    objects[:30, :4] = objects[:4, :30] = 1
    objects[30:36, :6] = 2
    objects[10:20, 50:60], objects[10:20, 60:70] = 3, 4
    found = rejoin(objects, np.full(objects.shape, evidence), np.ones(objects.shape))
    assert len({found[0, 0], found[33, 3]}) == parts
    assert found[15, 55] != found[15, 65]
