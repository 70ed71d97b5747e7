"""The memory budget counts the networks."""

import os

import psutil
import pytest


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
    wait_until(lambda: idle + 15e6 < user.metric("chaincut_memory_bytes") < idle + 100e6)
