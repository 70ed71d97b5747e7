"""What the polish proves and costs, and what it and the `regions` option do to accuracy.

python -m benchmarks.exact.polish FOLDER... [--every N] [--held-out DIR] [--mode MODE]
                                            [--regions STRENGTH...] [--megapixels M]
"""

import argparse
import tracemalloc
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import chaincut
from benchmarks.cases import Case, read_cases
from benchmarks.folds import held_out
from benchmarks.timing import milliseconds, timed


def enlarged(case: Case, megapixels: float) -> Case:
    zoom = (1e6 * megapixels / case.truth.size) ** 0.5
    size = round(zoom * case.truth.shape[1]), round(zoom * case.truth.shape[0])
    arrays = {"image": Image.BICUBIC, "scribbles": Image.NEAREST, "truth": Image.NEAREST}
    return replace(
        case,
        **{
            name: np.array(Image.fromarray(getattr(case, name)).resize(size, filter))
            for name, filter in arrays.items()
        },
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--held-out", type=Path, help="the folder that `python -m training` wrote")
    parser.add_argument("--mode", default="objects")
    parser.add_argument("--regions", type=float, nargs="*", default=[])
    parser.add_argument("--megapixels", type=float, help="enlarge each case, and trace the memory")
    arguments = parser.parse_args()
    scores, certificates, peak = defaultdict(list), defaultdict(list), 0
    for number, case in enumerate(read_cases(arguments.folders, arguments.every)):
        if number == 0:
            chaincut.Segmenter(case.image).polish(case.scribbles, mode=arguments.mode, regions=1)
        case = enlarged(case, arguments.megapixels) if arguments.megapixels else case
        segmenter = chaincut.Segmenter(case.image)
        segment = partial(segmenter.segment, case.scribbles, mode=arguments.mode)
        polish = partial(segmenter.polish, case.scribbles, mode=arguments.mode)
        calls = {"segment": segment, "polish": polish}
        calls |= {f"regions={k:g}": partial(segment, regions=k) for k in arguments.regions}
        for name, call in calls.items():
            if call is polish and arguments.megapixels:
                tracemalloc.start()
            with held_out(case, arguments.held_out):
                result, seconds = timed(call)
            peak = max(peak, tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
            labels = result.labels
            scores[case.set, name].append((case.dice(labels), case.boundary_f(labels), seconds))
            if result.certificate:
                certificates[case.set].append(result.certificate)
    print("| Set | Call | Cases | Dice | Change, with its standard error | Boundary F | Time |")
    for (group, name), measured in scores.items():
        dice, boundary, seconds = np.transpose(measured)
        change = dice - np.transpose(scores[group, "segment"])[0]
        print(
            f"| {group} | {name} | {len(dice)} | {dice.mean():.4f} "
            f"| {change.mean():+.4f} ± {change.std() / len(dice) ** 0.5:.4f} "
            f"| {boundary.mean():.3f} | {milliseconds(seconds)} |"
        )
    for group, found in certificates.items():
        print(
            f"{group}: {sum(c.optimal for c in found)} of {len(found)} proven optimal; "
            f"worst excess {max(c.excess for c in found):.4%}; "
            f"median {np.median([c.changed for c in found]):.0f} pixels changed"
        )
    if peak:
        print(f"The polish allocated at most {peak / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
