"""The model for materials: everything that looks like the strokes, wherever it is.

Each pixel is described by colour, edges and ridges at several scales. A softmax regression on
those features, and on their nearness to some painted examples, is fitted to the paint.
"""

from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.energy import Belief
from chaincut.segmentation.planes import blur, gradient_energy
from chaincut.segmentation.pyramid import Level
from chaincut.segmentation.regression import fit
from chaincut.segmentation.scribbles import Paint, draw_evenly

# Materials are often a pixel or two wide, so they are read at full resolution up to this size.
_MOST_PIXELS = 1_200_000
_EXAMPLES = 1536
_CLEAR = 0.995
_WEIGHT = 1.0


class Materials:
    """Features on the finest level that is affordable, and a sample of them for the preview."""

    def __init__(self, levels: list[Level]) -> None:
        self.level = next(level for level in levels if level.area <= _MOST_PIXELS)
        self.features = describe(self.level.colour)
        self.coarsest = levels[-1]
        step = self.coarsest.scale // self.level.scale
        self.sample = self.features
        for axis, length in enumerate(self.coarsest.colour.shape[1:], start=1):
            self.sample = self.sample.take(np.arange(length) * step + step // 2, axis, mode="clip")

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.features.nbytes + self.sample.nbytes

    def beliefs(self, paint: Paint) -> Iterator[Belief]:
        """A belief on the coarsest level, then the final one."""
        seeds = paint.seeds(self.level)
        places = draw_evenly(seeds, max(_EXAMPLES // len(seeds) // 16, 2) * 16)
        examples = self.features.reshape(len(self.features), -1)[:, places]
        # Wider features blur the boundaries, so they are left out where colour tells it all.
        regression, accuracy = fit(examples[: len(self.level.colour)])
        if accuracy < _CLEAR:
            regression, _ = fit(examples)
        # The fit takes all classes as equally common, which would fatten the rare ones.
        common = np.exp(regression.predict(self.sample)).mean(axis=(1, 2))
        regression.coefficients[:, -1] += np.log(common + 0.02)
        sketch = (regression.predict(self.sample), paint.seeds(self.coarsest))
        yield Belief(self.coarsest, *sketch, _WEIGHT / 4, is_sketch=True)
        yield Belief(self.level, regression.predict(self.features), seeds, _WEIGHT)


def describe(colour: Floats) -> Floats:
    """The colour, then features that do not depend on direction; each with about unit variance."""
    groups = [colour]
    for sigma in (0.7, 1.5, 3.0, 6.0):
        smoothed = blur(colour, sigma)
        groups.append(smoothed)
        if sigma < 6:
            groups.append(blur(np.sqrt(gradient_energy(smoothed)), 1.5 * sigma))
            groups.append(_curvatures(blur(smoothed[:1], sigma)[0]))
    features: Floats = aligned(sum(map(len, groups)), *colour.shape[1:])
    np.concatenate(groups, out=features)
    sample = features.reshape(len(features), -1)[:, ::23]
    mean, deviation = sample.mean(axis=1), sample.std(axis=1) + 1e-4
    features -= mean.reshape(-1, 1, 1)
    features /= deviation.reshape(-1, 1, 1)
    return features.clip(-6, 6, out=features)


def _curvatures(plane: Floats) -> Floats:
    """The Hessian's two eigenvalues, which pick out ridges and blobs."""
    padded = np.pad(plane, 1, mode="edge")
    down = padded[2:, 1:-1] + padded[:-2, 1:-1] - 2 * plane
    across = padded[1:-1, 2:] + padded[1:-1, :-2] - 2 * plane
    twist = (padded[2:, 2:] + padded[:-2, :-2] - padded[2:, :-2] - padded[:-2, 2:]) / 2
    split = np.sqrt(np.square(down - across) + np.square(twist))
    return np.stack([down + across + split, down + across - split])
