import platform
import re

import numba
import numpy as np
import pytest

from chaincut.compiled import elementary, lanes
from chaincut.compiled.lanes import load, store
from chaincut.grid.chains import active_set_step


def run(operation, *rows):
    compiled = numba.njit(operation)

    @numba.njit
    def apply(a, b, out):
        for row in range(len(a)):
            store(out, (row,), compiled(load(a, (row,)), load(b, (row,))))

    a, b = (np.asarray(row, np.float32).reshape(-1, 16) for row in (rows[0], rows[-1]))
    out = np.empty_like(a)
    apply(a, b, out)
    return out.ravel()


def test_exp_is_accurate_and_vanishes():
    x = np.linspace(-60, 20, 1600, dtype=np.float32)
    expected = np.where(x > elementary.VANISHING, np.exp(x.astype(float)), 0)
    np.testing.assert_allclose(run(lambda a, b: elementary.exp(a), x), expected, rtol=5e-6)


def test_log_is_accurate():
    x = np.geomspace(1e-30, 1e30, 1600, dtype=np.float32)
    found = run(lambda a, b: elementary.log(a), x)
    np.testing.assert_allclose(found, np.log(x.astype(float)), rtol=3e-7, atol=3e-7)


def test_shuffles():
    a, b = np.arange(16), np.arange(16, 32)
    assert run(lambda a, b: lanes.previous(a, b), a, b).tolist() == list(range(15, 31))
    assert run(lambda a, b: lanes.following(a, b), a, b).tolist() == list(range(1, 17))
    assert run(lambda a, b: lanes.doubled(a), a).tolist() == [n // 2 for n in range(16)]


def test_reductions():
    a = np.random.default_rng(0).permutation(16)
    assert set(run(lambda a, b: lanes.spread(lanes.total(a)), a)) == {120}
    assert set(run(lambda a, b: lanes.spread(lanes.largest(a)), a)) == {15}


def test_transpose_moves_one_block():
    source = np.arange(32 * 48, dtype=np.float32).reshape(32, 48)
    target = np.zeros((2, 16, 16), np.float32)
    numba.njit(lambda a, b: lanes.transpose(a, (16, 32), b, (1, 0)))(source, target)
    np.testing.assert_array_equal(target[1], source[16:, 32:].T)
    assert not target[0].any()


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_chain_step_is_compiled_to_packed_instructions():
    step = numba.njit(lambda y, w, g, p, counts: active_set_step(y, w, g, p, counts))
    step(*np.zeros((5, 4, 16), np.float32))
    assembly = step.inspect_asm(step.signatures[0])
    packed, scalar = (
        len(re.findall(rf"(add|sub|mul|div){kind}\b", assembly)) for kind in ("ps", "ss")
    )
    assert packed >= 10
    assert scalar == 0
