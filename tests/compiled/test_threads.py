import numba
import numpy as np
import pytest

from chaincut.compiled import cores, threads
from chaincut.compiled.threads import claims


def test_every_piece_is_claimed_once():
    @numba.njit(nogil=True)
    def visit(queue, visits):
        for piece in claims(queue, len(visits)):
            visits[piece] += 1

    visits = np.zeros(1_000_000, np.int32)
    threads.share(visit, visits, size=visits.size)
    assert (visits == 1).all()


@pytest.mark.parametrize(
    ("files", "limited"),
    [
        ({"cpu.max": "50000 100000\n"}, True),
        ({"cpu.max": "max 100000\n"}, False),
        ({"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "100000\n"}, True),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, False),
    ],
)
def test_a_container_quota_limits_the_cores(tmp_path, monkeypatch, files, limited):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert cores.usable_cores(tmp_path) == (1 if limited else 64)


def test_a_bad_thread_setting_is_named(monkeypatch):
    monkeypatch.setenv("CHAINCUT_THREADS", "many")
    with pytest.raises(ValueError, match=r"CHAINCUT_THREADS.*'many'"):
        cores.thread_count.__wrapped__()
