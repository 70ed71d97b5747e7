"""Children that compile: a stuck one is given up, and none outlives its server."""

import os
import sys
import time

import psutil
import pytest

from chaincut.compiled.children import Child


def hang():
    time.sleep(600)


def fail():
    raise ValueError


def read_nothing_at_low_priority():
    assert sys.stdin.read() == ""
    assert sys.platform == "win32" or os.nice(0) == 19


def test_a_child_says_whether_it_did_its_work_in_time():
    before = psutil.Process().children()
    assert not Child(hang).finish(time.monotonic() + 0.3)
    assert not Child(fail).finish(time.monotonic() + 240)
    assert Child(read_nothing_at_low_priority, idle=True).finish(time.monotonic() + 240)
    assert set(psutil.Process().children()) <= set(before)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_server_that_ends_in_its_first_start_leaves_no_child(
    start_server, wait_until, tmp_path, ending
):
    env = {"NUMBA_CACHE_DIR": str(tmp_path), "CHAINCUT_THREADS": "2"}
    server = start_server(env=env, until="healthz")
    parent = psutil.Process(server.process.pid)
    wait_until(lambda: len(parent.children()) == 3)
    children = parent.children()
    getattr(server, ending)()
    wait_until(lambda: all(map(has_ended, children)))
    # They were ended, and did not merely finish: this is the last kernel that one compiles.
    assert not list(tmp_path.rglob("band.*.nbc"))
