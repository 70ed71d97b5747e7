"""A model from three painted pictures beside a random forest, with model-drawn strokes.

python -m benchmarks.sets FOLDER...    # each with images/ and truth/, in which 0 is not scored
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image as Files
from scipy.stats import spearmanr
from skimage import feature
from sklearn.ensemble import RandomForestClassifier

import chaincut
from benchmarks.cases import Labels
from benchmarks.peers import Image
from benchmarks.strokes import wander
from benchmarks.timing import timed
from chaincut.segmentation.assessment import assess

Pair = tuple[Image, Labels]
Apply = Callable[[Image], Labels]

_STROKES = 3


def read_set(folder: Path) -> list[Pair]:
    return [
        (np.array(Files.open(path)), np.array(Files.open(folder / "truth" / f"{path.stem}.png")))
        for path in sorted((folder / "images").iterdir())
    ]


def paint(truth: Labels, random: np.random.Generator) -> Labels:
    """Three short curves on each class."""
    scribbles = np.zeros_like(truth)
    for label in np.unique(truth[truth > 0]):
        own = truth == label
        scribbles[wander(own, random, _STROKES, max(truth.shape) / 10) & own] = label
    return scribbles


def learn_model(examples: list[Pair], features: str) -> Apply:
    model = chaincut.Model.learn(examples, features=features)
    return lambda image: chaincut.segment(image, model=model).labels


def learn_forest(examples: list[Pair]) -> Apply:
    """scikit-image's trainable segmentation recipe."""

    def describe(image: Image) -> np.ndarray:
        axis = -1 if image.ndim == 3 else None
        found: np.ndarray = feature.multiscale_basic_features(
            image, texture=False, sigma_max=8, channel_axis=axis
        )
        return found

    forest = RandomForestClassifier(30, max_depth=12, n_jobs=-1, random_state=0)
    forest.fit(
        np.concatenate([describe(image)[scribbles > 0] for image, scribbles in examples]),
        np.concatenate([scribbles[scribbles > 0] for _, scribbles in examples]),
    )

    def apply(image: Image) -> Labels:
        features = describe(image)
        labels: Labels = forest.predict(features.reshape(-1, features.shape[-1]))
        return labels.reshape(image.shape[:2])

    return apply


def mean_iou(results: list[Labels], truths: list[Labels]) -> float:
    """Over the classes, with all the pictures' pixels pooled."""
    found, true = (np.concatenate([a.ravel() for a in arrays]) for arrays in (results, truths))
    found, true = found[true > 0], true[true > 0]
    pairs = ((found == label, true == label) for label in np.unique(true))
    return float(np.mean([(a & b).sum() / (a | b).sum() for a, b in pairs]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=6, help="score every so many pictures")
    arguments = parser.parse_args()
    tools: dict[str, Callable[[list[Pair]], Apply]] = {
        **{name: partial(learn_model, features=name) for name in ("deep", "basic")},
        "random forest": learn_forest,
    }
    print("| Set | Tool | Mean IoU | Learning again | Applying, for 0.25 MP | Rank correlation |")
    for folder in arguments.folders:
        pairs, random = read_set(folder), np.random.default_rng(0)
        chosen = [k * len(pairs) // 3 for k in range(3)]
        examples = [(pairs[k][0], paint(pairs[k][1], random)) for k in chosen]
        others = [pair for k, pair in enumerate(pairs) if k not in chosen][:: arguments.every]
        truths = [truth for _, truth in others]
        for name, learn in tools.items():
            model = None
            if learn is not learn_forest:
                model = chaincut.Model.learn(examples, features=name)
                chaincut.segment(examples[0][0], model=model)
            apply, learning = timed(partial(learn, examples))
            runs = [timed(partial(apply, image)) for image, _ in others]
            applying = np.median([seconds * 250_000 / labels.size for labels, seconds in runs])
            results, ranking = [labels for labels, _ in runs], ""
            if model:
                errors = [np.mean((a != b)[b > 0]) for a, b in zip(results, truths, strict=True)]
                doubts = [assess(model, image).uncertainty for image, _ in others]
                ranking = f"{spearmanr(doubts, errors).statistic:.2f}"
            print(
                f"| {folder.name} | {name} | {mean_iou(results, truths):.3f} | {learning:.2f} s "
                f"| {applying:.2f} s | {ranking} |"
            )


if __name__ == "__main__":
    main()
