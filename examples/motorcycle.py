"""scikit-image's stereo pair, from Middlebury's 2014 set, as matching costs with their truth."""

import argparse
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from skimage import color, data, transform

from examples.figures import show

# The pair's disparities at full size are all below this.
_DISPARITIES = 64


class Scene(NamedTuple):
    """The left view, with the costs and the true disparity of each of its pixels."""

    left: NDArray[np.float64]
    costs: NDArray[np.float64]
    """(disparities, rows, columns)."""
    truth: NDArray[np.float64]
    """Not finite where it is unknown."""

    def wrong(self, disparities: NDArray[np.integer]) -> float:
        """The fraction of the known pixels, occluded ones too, that are off by more than 1."""
        return float(np.mean(np.abs(disparities - self.truth)[np.isfinite(self.truth)] > 1))

    def show(self, panel: Axes, disparities: NDArray[np.integer] | None, name: str) -> None:
        """Draw a disparity map with its score, or for None the truth."""
        title = name if disparities is None else f"{name}: {self.wrong(disparities):.1%} wrong"
        image = self.truth if disparities is None else disparities
        show(panel, image, title, cmap="turbo", vmin=0, vmax=len(self.costs), interpolation="none")


def add_shrink(parser: argparse.ArgumentParser) -> None:
    """Add the argument of `load_scene`."""
    parser.add_argument(
        "--shrink", type=int, choices=(1, 2, 4, 8), default=2, help="divides 741 × 500; default: 2"
    )


def load_scene(shrink: int) -> Scene:
    """A match costs the Hamming distance between the census transforms of 5 × 5 patches."""
    *views, truth = data.stereo_motorcycle()
    rows, columns = (length // shrink for length in truth.shape)
    left, right = (
        transform.downscale_local_mean(view, (shrink, shrink, 1))[:rows, :columns] for view in views
    )
    # A mean would blend the depths at an outline, or lose it to the unknown pixels beside it.
    truth = truth[shrink // 2 :: shrink, shrink // 2 :: shrink][:rows, :columns]
    ours, theirs = _census(left), _census(right)
    costs = [
        np.bitwise_count(ours ^ theirs[:, np.maximum(np.arange(columns) - disparity, 0)])
        for disparity in range(_DISPARITIES // shrink)
    ]
    return Scene(left / 255, np.array(costs, float), truth / shrink)


def _census(view: NDArray[np.float64]) -> NDArray[np.int64]:
    """A bit for each pixel of a patch, set if it is brighter than the centre."""
    grey = color.rgb2gray(view)
    brighter = sliding_window_view(np.pad(grey, 2, "edge"), (5, 5)) > grey[..., None, None]
    bits: NDArray[np.int64] = brighter.reshape(*grey.shape, 25) @ (1 << np.arange(25))
    return bits
