"""What each group of basic cues contributes: the coarse stage is fitted again without it.

python -m training.ablation DATA --held-out DIR, after `python -m training` with the same.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import Case, read_cases
from benchmarks.folds import FOLDS, fold_of
from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries.combiner import Network, combine
from chaincut.segmentation.unaries.cues import COARSE, coarse_cues
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.objects import Objects
from training.descent import fit
from training.episodes import likeliest_labels
from training.recipe import Store, gather, load

GROUPS = {
    "nothing": (),
    "paths through the picture": tuple(
        f"{name}_path" for name in ("colour", "soft", "texture", "hue", "contour", "paint", "new")
    ),
    "watershed and diffusion": ("watershed", "diffusion"),
    "appearance": ("colour", "texture", "local_colour", "relief", "paint_colour", "territory_look"),
    "paths through the appearance": ("smoothed_look", "look_path", "look_steps"),
    "layout of the strokes": (
        "straight",
        "paint_straight",
        "new_straight",
        "surround",
        "ellipse",
        "territory_path",
    ),
    "context": ("context",),
    "global features": ("global_features",),
}


def fit_without(paths: list[Path], group: int) -> list[Network]:
    """A small, quickly fitted network for each fold."""
    names = [*COARSE.cues] * 2 + ["context"] * len(COARSE.context)
    names += ["global_features"] * (noisy := 2 * len(COARSE.global_features))
    left = np.array([name not in [*GROUPS.values()][group] for name in names], np.float16)
    drawn, networks = gather("basic coarse", paths), []
    for fold in range(FOLDS):
        own = (d.samples for d in drawn if d.fold not in (None, fold))
        samples = [s._replace(inputs=s.inputs[:150] * left, answers=s.answers[:150]) for s in own]
        network = fit(samples, (16, 8), noisy, 3, np.random.default_rng(fold))
        networks.append(network._replace(first=network.first * left[:, np.newaxis]))
    return networks


def score(case: Case, fitted: list[list[Network]]) -> list[float]:
    """The Dice score of each group's network, unsmoothed."""
    scene = Objects(Pyramid(check_image(case.image)), linear=True).coarse
    marks = check_marks(case.truth.shape, case.scribbles)
    evidence = coarse_cues(scene, marks)
    logs = (combine(networks[fold_of(case)], evidence) for networks in fitted)
    return [case.dice(likeliest_labels(own, marks, scene.level)) for own in logs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--held-out", type=Path, required=True)
    arguments = parser.parse_args()
    store = Store(arguments.data, arguments.held_out)
    paths = [store.folder / f"basic-episodes-{number}.pickle" for number in range(0, 8, 2)]
    fitted = [*map(load, store.run("ablation", partial(fit_without, paths), range(len(GROUPS))))]
    folders = sorted(path.parent for path in store.data.glob("scribbles/*/cases.json"))
    means = [np.mean([score(case, fitted) for case in read_cases([f])], axis=0) for f in folders]
    print(f"| Without | {' | '.join(folder.name for folder in folders)} |")
    for name, row in zip(GROUPS, np.transpose(means), strict=True):
        print(f"| {name} | {' | '.join(f'{mean:.3f}' for mean in row)} |")


if __name__ == "__main__":
    main()
