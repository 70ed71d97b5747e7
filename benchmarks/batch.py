"""Times `chaincut batch` on one and two workers, and follows its memory over many images.

    python -m benchmarks.batch speed [--images 200] [--side 256]
    python -m benchmarks.batch memory [--images 1000] [--side 128] [--scheduler]

The images are crops of scikit-image's stained tissue, and the model is learned from its darkest
and lightest pixels. Each worker has one thread. The peer is a bare loop in one process that reads,
segments and writes the same files, without measuring or hashing them.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from PIL import Image
from skimage import data

import chaincut
from chaincut.io import EXPORT_FORMATS, Segmentation, read_picture
from chaincut_server.batch.local import ALLOCATOR_SETTINGS

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def prepare(folder: Path, count: int, side: int) -> None:
    tissue = data.immunohistochemistry()
    grey = tissue.mean(axis=2)
    dark, light = np.percentile(grey, (20, 80))
    scribbles = np.zeros(grey.shape, np.uint8)
    scribbles[::16] = ((grey < dark) + 2 * (grey > light))[::16]
    chaincut.Model.learn([(tissue, scribbles)]).save(folder / "model.json")
    (folder / "images").mkdir()
    corners = np.random.default_rng(0).integers(0, len(tissue) - side + 1, (count, 2))
    for number, (top, left) in enumerate(corners):
        crop = Image.fromarray(tissue[top : top + side, left : left + side])
        crop.save(folder / "images" / f"{number}.png", compress_level=1)


@contextmanager
def cluster(folder: Path, workers: int) -> Iterator[tuple[str, list[int]]]:
    """A scheduler's address, with its process id and those of its workers."""
    from distributed import Client

    card, pids = folder / f"scheduler-{workers}.json", []
    with ExitStack() as stack:

        def start(program: str, *flags: str) -> None:
            command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *flags]
            process = subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=folder)
            stack.enter_context(process)
            stack.callback(process.kill)
            pids.append(process.pid)

        start("dask_scheduler", "--port", "0", "--scheduler-file", str(card))
        for _ in range(workers):
            start("dask_worker", "--scheduler-file", str(card), "--no-nanny", "--nthreads", "1")
        with Client(scheduler_file=card) as client:
            client.wait_for_workers(workers, timeout=120)
        yield json.loads(card.read_text())["address"], pids


def launch(folder: Path, output: str, *flags: str) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "chaincut_server", "batch", "images", "--model", "model.json"]
    with (folder / "log").open("w") as log:
        return subprocess.Popen([*command, "-o", output, *flags], cwd=folder, stderr=log)


def finish(batch: subprocess.Popen[bytes], folder: Path) -> None:
    if batch.wait():
        sys.exit((folder / "log").read_text())


def rates(output: Path, seconds: float) -> tuple[float, float]:
    """Images a second over the whole command, and once every worker is under way."""
    times = sorted(path.stat().st_mtime for path in output.glob("*.png"))
    steady = times[len(times) // 5 :]
    return len(times) / seconds, (len(steady) - 1) / (steady[-1] - steady[0])


def bare_loop(folder: Path) -> float:
    model, output = chaincut.Model.load(folder / "model.json"), folder / "bare"
    output.mkdir()
    for path in (folder / "images").iterdir():
        picture = read_picture(path)
        labels = chaincut.segment(picture.pixels, model=model).labels
        content = EXPORT_FORMATS["labels"].write(Segmentation(picture, labels))
        (output / path.name).write_bytes(content)
    return rates(output, 1)[1]


def speed(folder: Path) -> None:
    peer, tables = bare_loop(folder), set()
    print("| Run | Images a second | With start-up | × the bare loop |\n|---|---|---|---|")
    print(f"| Bare loop | {peer:.1f} | | 1 |", flush=True)

    def measure(title: str, *flags: str) -> None:
        began = time.perf_counter()
        finish(launch(folder, title, *flags), folder)
        overall, steady = rates(folder / title, time.perf_counter() - began)
        tables.add((folder / title / "measurements.csv").read_bytes())
        print(f"| {title} | {steady:.1f} | {overall:.1f} | {steady / peer:.2f} |", flush=True)

    for workers in (1, 2):
        measure(f"Local, {workers}", "--workers", str(workers))
    for workers in (1, 2):
        with cluster(folder, workers) as (address, _):
            measure(f"Dask, {workers}", "--scheduler", address)
    if len(tables) != 1:
        sys.exit("the runs' tables differ")


def memory(folder: Path, count: int, on_cluster: bool) -> None:
    """The largest resident size that each process has during each fifth of the images."""
    peaks: dict[int, list[float]] = {}
    with ExitStack() as stack:
        address, pids = stack.enter_context(cluster(folder, 2)) if on_cluster else ("", [])
        flags = ("--scheduler", address) if on_cluster else ("--workers", "2")
        batch = launch(folder, "out", *flags)
        names = {batch.pid: "Command"} | dict.fromkeys(pids[:1], "Scheduler")
        while batch.poll() is None:
            fifth = min(5 * len(list(folder.glob("out/*.png"))) // count, 4)
            with suppress(psutil.Error):
                children = psutil.Process(batch.pid).children()
                local = [child.pid for child in children if "spawn_main" in str(child.cmdline())]
                for pid in (batch.pid, *pids, *local):
                    sizes = peaks.setdefault(pid, [0] * 5)
                    sizes[fifth] = max(sizes[fifth], psutil.Process(pid).memory_info().rss / 1e6)
            time.sleep(0.5)
    finish(batch, folder)
    print("| MB, up to image |", " | ".join(f"{count * k // 5:,}" for k in range(1, 6)), "|")
    print("|---" * 6 + "|")
    for pid, sizes in peaks.items():
        print(f"| {names.get(pid, 'Worker')} |", " | ".join(f"{size:.0f}" for size in sizes), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("what", choices=("speed", "memory"))
    parser.add_argument("--images", type=int)
    parser.add_argument("--side", type=int)
    parser.add_argument("--scheduler", action="store_true", help="follow a cluster's memory")
    arguments = parser.parse_args()
    count, side = (200, 256) if arguments.what == "speed" else (1000, 128)
    count, side = arguments.images or count, arguments.side or side
    os.environ.update(CHAINCUT_THREADS="1", OPENBLAS_NUM_THREADS="1", **ALLOCATOR_SETTINGS)
    os.environ.setdefault("DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED", "False")
    with TemporaryDirectory() as name:
        prepare(Path(name), count, side)
        if arguments.what == "speed":
            speed(Path(name))
        else:
            memory(Path(name), count, arguments.scheduler)


if __name__ == "__main__":
    main()
