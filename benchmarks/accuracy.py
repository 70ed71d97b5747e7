"""Dice and boundary F-score of the product and its peers, on folders in the `cases.json` layout.

python -m benchmarks.accuracy FOLDER... [--held-out DIR] [--tools NAME...] [--worst PICTURE.png]
"""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.segmentation import find_boundaries

import chaincut
from benchmarks.cases import Case, Labels, read_cases
from benchmarks.embeddings import stored_embeddings
from benchmarks.folds import held_out
from benchmarks.peers import PEERS, Tool
from benchmarks.timing import milliseconds, timed
from chaincut.options import OPTIONS


def product(**options: str) -> Tool:
    """`segment` from cold."""
    return lambda image, scribbles: chaincut.segment(image, scribbles, **options).labels


TOOLS = {mode: product(mode=mode) for mode in OPTIONS["mode"].choices or ()}
TOOLS |= {"deep": product(features="deep"), **PEERS}


def draw_worst(scored: list[tuple[float, Case, Labels]], path: Path) -> None:
    """The twenty worst cases: errors tinted red, found boundaries white, strokes in colour."""
    sheet = Image.new("RGB", (5 * 360, 4 * 280))
    for place, (_, case, labels) in enumerate(sorted(scored, key=lambda entry: entry[0])[:20]):
        pixels = np.array(Image.fromarray(case.image).convert("RGB"))
        wrong = (labels != case.truth) & (case.truth > 0)
        pixels[wrong] = pixels[wrong] // 2 + np.array([127, 0, 0], np.uint8)
        pixels[find_boundaries(labels, mode="inner")] = 255
        painted = case.scribbles > 0
        pixels[painted] = np.where(case.scribbles[painted, None] % 2, (255, 255, 0), (0, 255, 255))
        tile = Image.fromarray(pixels)
        tile.thumbnail((356, 276))
        sheet.paste(tile, (place % 5 * 360, place // 5 * 280))
    sheet.save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--held-out", type=Path, help="the folder that `python -m training` wrote")
    parser.add_argument("--embeddings", type=Path, help="a folder to keep them in, between runs")
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--worst", type=Path, help="draw the first tool's worst cases here")
    arguments = parser.parse_args()
    cases = read_cases(arguments.folders, arguments.every)
    rows, scored = defaultdict(list), []
    for name in arguments.tools:
        for case in cases:
            if name == "grabcut" and not case.object_only:
                continue
            with held_out(case, arguments.held_out), stored_embeddings(arguments.embeddings):
                labels, seconds = timed(partial(TOOLS[name], case.image, case.scribbles))
            rows[case.set, name].append((case.dice(labels), case.boundary_f(labels), seconds))
            if name == arguments.tools[0]:
                scored.append((case.dice(labels), case, labels))
    print("| Set | Tool | Cases | Dice | Boundary F | Time |")
    for (group, name), measured in sorted(rows.items()):
        dice, boundary, seconds = zip(*measured, strict=True)
        scores = f"{np.mean(dice):.4f} | {np.mean(boundary):.3f}"
        print(f"| {group} | {name} | {len(dice)} | {scores} | {milliseconds(seconds)} |")
    if arguments.worst:
        draw_worst(scored, arguments.worst)


if __name__ == "__main__":
    main()
