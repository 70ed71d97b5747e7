"""Batches in real processes, some of which die."""

import os
import re
import signal
import socket
from pathlib import Path

import pytest
from distributed import Client

BATCH = "batch images --scribbles scribbles --format labels --format probabilities -o"


@pytest.fixture
def expected(folder, command):
    """The outputs of a run in which nothing happens."""
    folder.add(*(f"{k}.png" for k in range(8)))
    assert command(f"{BATCH} expected")[0] == 0
    return folder.files("expected")


@pytest.mark.slow
def test_an_image_is_tried_twice_and_the_rest_is_done(folder, expected, start, trap, wait_until):
    unlucky, deadly = trap("images/0.png"), trap("images/1.png")
    batch = start(f"chaincut_server {BATCH} out --workers 2")
    victims = [unlucky.catch(batch), deadly.catch(batch)]
    unlucky.restore()
    for victim in victims:
        victim.kill()
    wait_until(lambda: not any(victim.is_running() for victim in victims))
    wait_until(lambda: Path("out/7-labels.png").exists())
    deadly.catch(batch).kill()

    messages = batch.communicate(timeout=240)[1]
    assert batch.returncode == 1
    assert "failed: 1.png: its worker died twice, with signal 9" in messages
    assert "7 segmented, 0 up to date, 1 failed" in messages
    assert "Traceback" not in messages
    written = folder.files("out")
    assert set(expected) - set(written) == {"1-labels.png", "1-probabilities.tif"}
    assert [name for name in written if written[name] != expected[name]] == ["measurements.csv"]


@pytest.mark.slow
def test_an_interrupted_run_resumes(folder, expected, command, start, trap):
    held = trap("images/5.png")
    batch = start(f"chaincut_server {BATCH} out --workers 1")
    worker = held.catch(batch)
    os.killpg(batch.pid, signal.SIGINT)
    assert "Traceback" not in batch.communicate(timeout=240)[1]
    assert batch.returncode == 130
    assert not worker.is_running()

    held.restore()
    Path("out/.chaincut-0123.part").write_text("left by a worker that was killed")
    assert "3 segmented, 5 up to date" in command(f"{BATCH} out")[1]
    assert folder.files("out") == expected


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_outputs(
    folder, expected, start, cluster, trap, wait_until
):
    held, (address, add_worker) = trap("images/5.png"), cluster
    workers = [add_worker().pid for _ in range(2)]
    batch = start(f"chaincut_server {BATCH} out --scheduler {address}")
    victim = held.catch(batch, workers)
    wait_until(lambda: any(Path("out").glob("*.png")))
    held.restore()
    victim.kill()

    messages = batch.communicate(timeout=240)[1]
    assert batch.returncode == 0, messages
    assert folder.files("out") == expected


@pytest.mark.slow
def test_a_deep_batch_needs_the_weights_on_every_worker_and_not_here(
    folder, command, weights, cluster, monkeypatch, wait_until
):
    folder.add("a.png", "b.png")
    command("learn images --scribbles scribbles --features deep -o deep.json")
    command("batch images --model deep.json -o expected")
    address, add_worker = cluster
    add_worker()
    monkeypatch.setenv("CHAINCUT_WEIGHTS", "nowhere")
    lacking = add_worker()
    batch = f"batch images --model deep.json -o out --scheduler {address}"
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=240)
        status, messages = command(batch)
        assert status == 1
        assert re.search("1 worker of 2 cannot .*tcp://127.*DINOv2.*chaincut download", messages)
        assert folder.files("out") == {}
        lacking.kill()
        wait_until(lambda: len(client.nthreads()) == 1)
    assert command(batch)[0] == 0
    assert folder.files("out") == folder.files("expected")


def test_a_scheduler_that_does_not_answer_is_named(folder, start, monkeypatch):
    folder.add("a.png")
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "0.2s")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        batch = start(f"chaincut_server {BATCH} out --scheduler {address}")
        messages = batch.communicate(timeout=240)[1]
    assert batch.returncode == 1
    assert f"cannot reach the scheduler at {address}" in messages
    assert "Traceback" not in messages
