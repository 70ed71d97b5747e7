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


def test_the_threads_follow_the_cores_that_the_process_may_use(monkeypatch):
    monkeypatch.delenv("CHAINCUT_THREADS", raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {5}, raising=False)
    assert cores.thread_count.__wrapped__() == 1


def test_a_bad_thread_setting_is_named(monkeypatch):
    monkeypatch.setenv("CHAINCUT_THREADS", "many")
    with pytest.raises(ValueError, match=r"CHAINCUT_THREADS.*'many'"):
        cores.thread_count.__wrapped__()
