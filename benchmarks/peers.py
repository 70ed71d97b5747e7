"""The tools that people use today, each with one sensible setting for all pictures."""

import warnings
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage import color, feature, segmentation
from sklearn.ensemble import RandomForestClassifier

from benchmarks.cases import Labels

Image = NDArray[np.uint8]
Tool = Callable[[Image, Labels], Labels]


def watershed(image: Image, scribbles: Labels) -> Labels:
    """scikit-image's, on the Lab gradient at σ = 1. In float32 planes, which is quickest."""
    scaled = image / np.float32(255)
    planes = np.moveaxis(color.rgb2lab(scaled), -1, 0) if image.ndim == 3 else scaled[np.newaxis]
    smooth = ndimage.gaussian_filter(np.ascontiguousarray(planes), 1, axes=(1, 2))
    slopes = np.square(np.gradient(smooth, axis=(1, 2))).sum(axis=(0, 1))
    return segmentation.watershed(np.sqrt(slopes), scribbles)


def random_walker(image: Image, scribbles: Labels) -> Labels:
    """scikit-image's, with β = 1000 and its quickest solver, which needs PyAMG."""
    ids = np.unique(scribbles)
    markers = np.searchsorted(ids, scribbles)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = segmentation.random_walker(
            np.atleast_3d(image) / 255, markers, beta=1000, mode="cg_mg", channel_axis=-1
        )
    return ids[found]


def grabcut(image: Image, scribbles: Labels) -> Labels:
    """OpenCV's: three rounds from the nearest scribble. For classes 1 and 2 only."""
    nearest = ndimage.distance_transform_edt(scribbles == 0, return_indices=True)[1]
    mask = np.where(scribbles[*nearest] == 1, cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    mask[scribbles == 1], mask[scribbles == 2] = cv2.GC_FGD, cv2.GC_BGD
    cv2.setRNGSeed(0)
    rgb = image if image.ndim == 3 else color.gray2rgb(image)
    cv2.grabCut(rgb, mask, None, np.zeros((1, 65)), np.zeros((1, 65)), 3, cv2.GC_INIT_WITH_MASK)
    return np.where(np.isin(mask, (cv2.GC_FGD, cv2.GC_PR_FGD)), 1, 2).astype(np.uint8)


def random_forest(image: Image, scribbles: Labels, subsample: float | None = None) -> Labels:
    """scikit-image's trainable segmentation recipe."""
    features = feature.multiscale_basic_features(
        image, edges=False, sigma_min=1, sigma_max=16, channel_axis=-1 if image.ndim == 3 else None
    )
    forest = RandomForestClassifier(
        50, n_jobs=-1, max_depth=10, max_samples=subsample, random_state=0
    )
    forest.fit(features[scribbles > 0], scribbles[scribbles > 0])
    return forest.predict(features.reshape(-1, features.shape[-1])).reshape(scribbles.shape)


PEERS: dict[str, Tool] = {
    tool.__name__: tool for tool in (watershed, random_walker, grabcut, random_forest)
}
