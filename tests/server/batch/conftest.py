import csv
import json
import os
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image

from chaincut_server.batch import run
from chaincut_server.cli import main

LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


class Folder:
    """The working folder of a test, with `images` and `scribbles` in it."""

    def __init__(self, path):
        self.path = path

    @staticmethod
    def scene(seed, shape=(40, 48)):
        """A bright ball on a dark ground: its pixels, scribbles and true labels."""
        random = np.random.default_rng(seed)
        centre = [side // 2 + random.integers(-(side // 10), side // 10 + 1) for side in shape]
        offsets = np.indices(shape) - np.reshape(centre, (-1, *[1] * len(shape)))
        truth = np.where((offsets**2).sum(axis=0) < 100, 7, 2).astype(np.uint8)
        pixels = (np.where(truth == 7, 190, 60) + random.normal(0, 6, shape)).astype(np.uint8)
        scribbles = np.zeros(shape, np.uint8)
        plane, (row, col) = scribbles[tuple(centre[:-2])], centre[-2:]
        plane[2:5, 2:-2], plane[row - 1 : row + 2, col - 6 : col + 7] = 2, 7
        return pixels, scribbles, truth

    def save(self, name, array):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(array).save(self.path / name)

    def add(self, *names, first=0):
        """Returns the true labels of each."""
        truths = []
        for seed, name in enumerate(names, first):
            pixels, scribbles, truth = self.scene(seed)
            self.save(f"images/{name}", pixels)
            self.save(f"scribbles/{name}.png", scribbles)
            truths.append(truth)
        return truths

    def files(self, folder):
        """The content of each, without the records."""
        root = self.path / folder
        paths = (path for path in root.rglob("*") if ".chaincut" not in path.parts)
        return {p.relative_to(root).as_posix(): p.read_bytes() for p in paths if p.is_file()}

    def agrees(self, name, truth):
        with Image.open(self.path / name) as labels:
            return np.mean(np.asarray(labels) == truth) > 0.98

    def table(self, folder="out"):
        with (self.path / folder / "measurements.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Folder(tmp_path)


@pytest.fixture
def command(folder, monkeypatch, capsys):
    """Runs `chaincut` with no worker processes, and returns its exit status and messages."""
    monkeypatch.setattr(run, "run_locally", lambda job, tasks, _: (job.run(t) for t in tasks))
    return lambda line, *more: (main([*line.split(), *more]), capsys.readouterr().err)


@pytest.fixture
def start(folder):
    """Starts a Python module in a process group of its own, and ends it after the test."""

    def end(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, 9)

    with ExitStack() as stack:

        def start(line, log=subprocess.PIPE):
            arguments = [sys.executable, "-m", *line.split()]
            process = subprocess.Popen(arguments, stderr=log, text=True, start_new_session=True)
            stack.enter_context(process)
            stack.callback(end, process)
            return process

        yield start


@pytest.fixture
def cluster(start, wait_until):
    """The address of a scheduler, and what starts a worker for it."""
    card = Path("scheduler.json")
    with Path("cluster.log").open("w") as log:
        start(f"distributed.cli.dask_scheduler {LOOPBACK} --port 0 --scheduler-file {card}", log)
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        line = f"distributed.cli.dask_worker {address} {LOOPBACK} --no-nanny --nthreads 1"
        yield address, lambda: start(f"{line} --local-directory .", log)


class Trap:
    """An image that holds the worker that opens it, so that it can be caught in the act."""

    def __init__(self, path, wait_until):
        self._path, self._content, self._wait_until = path, path.read_bytes(), wait_until
        path.unlink()
        os.mkfifo(path)
        self._pipe = os.open(path, os.O_RDWR)

    def catch(self, batch, workers=None):
        """The worker that is reading the image: one of these pids, or a child of `batch`."""

        def reader():
            assert batch.poll() is None, batch.stderr.read()
            for pid in workers or [child.pid for child in psutil.Process(batch.pid).children()]:
                with suppress(OSError):
                    if self._path in [fd.readlink() for fd in Path(f"/proc/{pid}/fd").iterdir()]:
                        return psutil.Process(pid)
            return None

        return self._wait_until(reader)

    def restore(self):
        """Whoever comes next finds the image. Whoever is caught stays so."""
        self._path.with_name(".next").write_bytes(self._content)
        self._path.with_name(".next").replace(self._path)

    def close(self):
        os.close(self._pipe)


@pytest.fixture
def trap(folder, wait_until):
    if sys.platform != "linux":
        pytest.skip("finds the reader of a file through /proc")
    with ExitStack() as stack:
        yield lambda name: stack.enter_context(closing(Trap(folder.path / name, wait_until)))
