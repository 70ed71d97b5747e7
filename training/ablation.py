"""What each group of cues contributes: the coarse stage is fitted again without it.

python -m training.ablation FOLDER... --held-out DIR
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import Case
from benchmarks.folds import FOLDS, fold_of
from chaincut.segmentation.unaries.combiner import Evidence, Network
from chaincut.segmentation.unaries.cues import COARSE, coarse_cues
from training.descent import fit
from training.recipe import Drawn, Source, coarse_labels, draw_first, gather, prepare, spread

GROUPS = {
    "nothing": (),
    "paths through the picture": tuple(
        f"{name}_path" for name in ("colour", "soft", "texture", "hue", "contour")
    ),
    "watershed and diffusion": ("watershed", "diffusion"),
    "appearance": ("colour", "texture", "local_colour", "relief", "paint_colour", "territory_look"),
    "paths through the appearance": ("smoothed_look", "look_path", "look_steps"),
    "layout of the strokes": ("straight", "surround", "ellipse", "territory_path"),
    "context": ("context",),
    "global_features": ("global_features",),
}


def inputs_left(dropped: tuple[str, ...], evidence: Evidence) -> np.ndarray:
    """1 for each of the network's inputs that stays, and 0 for the others."""
    names = [*COARSE.cues] * 2 + ["context"] * len(evidence.context)
    names += ["global_features"] * 2 * len(evidence.global_features)
    return np.array([name not in dropped for name in names], np.float16)


def fit_without(drawn: list[Drawn], evidence: Evidence, group: int) -> list[Network]:
    """A small, quickly fitted network for each fold."""
    left = inputs_left([*GROUPS.values()][group], evidence)
    networks = []
    for fold in range(FOLDS):
        own = [d.samples for d in drawn if fold in d.users]
        samples = [s._replace(inputs=s.inputs[:250] * left, answers=s.answers[:250]) for s in own]
        network = fit(
            samples, (16, 8), 2 * drawn[0].global_features, 3, np.random.default_rng(fold)
        )
        networks.append(network._replace(first=network.first * left[:, np.newaxis]))
    return networks


def look_at(case: Case) -> Evidence:
    model, paint = prepare(case, 0)
    return coarse_cues(model.coarse, paint.seeds(model.coarse.level))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--held-out", type=Path, required=True)
    arguments = parser.parse_args()
    arguments.held_out.mkdir(parents=True, exist_ok=True)
    source = Source(tuple(arguments.folders), arguments.held_out)
    drawn = gather(partial(draw_first, source), (0, 6, 12, 18))
    cases = source.variant(0)
    fitted = spread(partial(fit_without, drawn, look_at(cases[0])), range(len(GROUPS)))
    scores = np.array(
        [
            [case.dice(coarse_labels(case, nets[fold_of(case)], evidence)) for nets in fitted]
            for case, evidence in zip(cases, map(look_at, cases), strict=True)
        ]
    )
    sets = np.array([case.set for case in cases])
    for name, column in zip(GROUPS, scores.T, strict=True):
        means = " | ".join(f"{column[sets == f.name].mean():.3f}" for f in arguments.folders)
        print(f"| {name} | {means} |")


if __name__ == "__main__":
    main()
