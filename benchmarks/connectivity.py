"""Eight neighbours beside four: scores, and the time of a stroke on a picture that is open.

python -m benchmarks.connectivity FOLDER... [--every N] [--features F] [--mode M] [--smoothing S...]

The folders are in the `cases.json` layout. The stroke is each case's last connected piece of paint.
`--enlarge N` makes pictures N times as wide and high. `--processor` times by the CPU clock.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from skimage.measure import label

from benchmarks.cases import Case, read_cases
from chaincut import Segmenter

_REPEATS = 3


def measure(
    case: Case, enlarge: int, clock: Callable[[], float], smoothings: list[float], **options: Any
) -> dict[float, list[tuple[float, float, float]]]:
    """By smoothing: Dice, boundary F and the least seconds, with 4 and with 8."""
    picture = Image.fromarray(case.image)
    picture = picture.resize((enlarge * picture.width, enlarge * picture.height))
    pieces = label(case.scribbles)
    before, after = (
        np.kron(paint, np.ones((enlarge, enlarge), np.uint8))
        for paint in (case.scribbles * (pieces < pieces.max()), case.scribbles)
    )
    segmenter, found = Segmenter(np.asarray(picture)), defaultdict(list)
    for smoothing in smoothings:
        seconds, results = defaultdict(list), {}
        for connectivity in (4, 8) * _REPEATS:
            given = {"smoothing": smoothing, "connectivity": connectivity, **options}
            segmenter.segment(before, **given)
            start = clock()
            results[connectivity] = segmenter.segment(after, **given).labels
            seconds[connectivity].append(clock() - start)
        for connectivity, labels in results.items():
            small = labels[enlarge // 2 :: enlarge, enlarge // 2 :: enlarge]
            scores = case.dice(small), case.boundary_f(small)
            found[smoothing].append((*scores, min(seconds[connectivity])))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--enlarge", type=int, default=1)
    parser.add_argument("--features", default="basic")
    parser.add_argument("--mode", default="objects")
    parser.add_argument("--smoothing", type=float, nargs="+", default=[1.0])
    parser.add_argument("--processor", action="store_true")
    given = parser.parse_args()
    clock = time.process_time if given.processor else time.perf_counter
    options, rows = {"mode": given.mode, "features": given.features}, defaultdict(list)
    for case in read_cases(given.folders, given.every):
        measured = measure(case, given.enlarge, clock, given.smoothing, **options)
        for smoothing, pair in measured.items():
            rows[case.set, smoothing].append(pair)
    print("| Set | Smoothing | Cases | Dice, 4 / 8 | Boundary F | Median ms | Ratio, p50 / p95 |")
    for (name, smoothing), pairs in rows.items():
        dice, boundary, seconds = np.transpose(pairs)
        cells = [
            "{:.4f} / {:.4f}".format(*dice.mean(axis=1)),
            "{:.4f} / {:.4f}".format(*boundary.mean(axis=1)),
            "{:.1f} / {:.1f}".format(*1e3 * np.median(seconds, axis=1)),
            "{:.2f} / {:.2f}".format(*np.percentile(seconds[1] / seconds[0], [50, 95])),
        ]
        print(f"| {name} | {smoothing:g} | {len(pairs)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
