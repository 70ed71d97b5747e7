"""The memory budget counts the networks."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest

from chaincut.segmentation.features.pretrained import memory
from chaincut.segmentation.features.pretrained.runtime import Network


@pytest.mark.slow
def test_the_budget_counts_a_network_once_loaded_and_more_while_it_runs(
    weights, start_server, visit, scene, wait_until
):
    server = start_server(env={"CHAINCUT_WEIGHTS": os.environ.get("CHAINCUT_WEIGHTS", "")})
    user = visit(server)
    wait_until(lambda: user.metric("chaincut_memory_bytes") > 300e6)
    idle = user.metric("chaincut_memory_bytes")
    assert idle < psutil.Process(server.process.pid).memory_info().rss
    tab = user.tab(user.create(scene.png, background=2, features="deep"))
    wait_until(lambda: user.metric("chaincut_memory_bytes") > idle + 500e6)
    tab.paint(scene.strokes[0])
    wait_until(lambda: idle + 15e6 < user.metric("chaincut_memory_bytes") < idle + 135e6)


def test_a_network_that_keeps_its_working_memory_is_counted_for_its_busiest_moment(monkeypatch):
    together = threading.Barrier(3)
    session = SimpleNamespace(run=lambda names, inputs: [together.wait()])
    monkeypatch.setattr(Network, "_open", lambda self: session)
    monkeypatch.setattr(memory, "HOLDERS", [])
    small, large = (Network("any", large=large, megabytes=(30, 35)) for large in (False, True))
    for network in (small, large):
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(network.run, [{}] * 3))
    assert (small.held_bytes, large.held_bytes, memory.working_bytes()) == (135e6, 30e6, 0)
