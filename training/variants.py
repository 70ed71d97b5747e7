"""Varies a case in size, colour, classes and strokes, so that the combiner sees many kinds."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage
from skimage.segmentation import watershed

from benchmarks.cases import Case, Labels
from benchmarks.strokes import correct
from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.pyramid import build_pyramid
from training.styles import STYLES


def vary(case: Case, number: int, backdrop: Case, random: Generator) -> Case:
    """Variant 0 keeps the picture and its strokes. All come at the size that the cues work on."""
    if number == 0:
        return _resize(case, build_pyramid(check_image(case.image))[-2].scale, 1)
    kind = ("own", "curves", "corrected", "lines", "ring", "pasted")[number % 6]
    if kind in ("lines", "ring", "pasted"):
        case = _pick_object(case, random)
    elif random.random() < 0.4:
        case = _merge_classes(case, random)
    case = _crop(case, random)
    shrink = max(np.sqrt(case.truth.size / random.uniform(28_000, 80_000)), 0.9)
    case = _resize(case, shrink, np.exp(random.uniform(-0.15, 0.15)))
    if kind == "pasted":
        case = _paste(case, backdrop, random)
    case = _recolour(case, 0.7 if kind == "ring" else 0.15, random)
    style = random.choice(["curves", "lines", "lines"]) if kind == "pasted" else kind
    if style in STYLES:
        case = replace(case, scribbles=STYLES[style](case.truth, random))
    if kind == "corrected" or random.random() < (0 if kind == "own" else 0.15):
        case = _add_corrections(case, random)
    if random.random() < 0.4:
        wider = ndimage.grey_dilation(case.scribbles, size=random.integers(2, 8))
        case = replace(case, scribbles=np.where(wider == case.truth, wider, case.scribbles))
    return case


def _pick_object(case: Case, random: Generator) -> Case:
    """One class that keeps off the border as class 1, and all others as class 2."""
    if case.object_only:
        return case
    border = np.concatenate([case.truth[[0, -1]].ravel(), case.truth[:, [0, -1]].ravel()])
    areas = np.bincount(case.truth.ravel())[1:] / case.truth.size
    contact = np.bincount(border, minlength=len(areas) + 1)[1:] / len(border)
    odds = np.sqrt(areas) * np.exp(-12 * contact)
    names = np.full(len(areas) + 1, 2, np.uint8)
    names[[0, 1 + random.choice(len(areas), p=odds / odds.sum())]] = 0, 1
    return replace(case, scribbles=names[case.scribbles], truth=names[case.truth], object_only=True)


def _paste(case: Case, backdrop: Case, random: Generator) -> Case:
    """The object on another picture, with some of its old surroundings fading in."""
    size, mode = case.truth.shape[::-1], "RGB" if case.image.ndim == 3 else "L"
    ground = np.array(Image.fromarray(backdrop.image).convert(mode).resize(size))
    inside = (case.truth != 2).astype(np.float32)
    halo = ndimage.gaussian_filter(inside, random.uniform(2, 15)) * random.uniform(0, 2.5)
    alpha = np.atleast_3d(np.maximum(ndimage.gaussian_filter(inside, 0.6), halo.clip(0, 1)))
    image = alpha * np.atleast_3d(case.image) + (1 - alpha) * np.atleast_3d(ground)
    return replace(case, image=image.round().astype(np.uint8).reshape(case.image.shape))


def _merge_classes(case: Case, random: Generator) -> Case:
    """A class is often several things, above all the background."""
    count = int(case.truth.max())
    if count < 3:
        return case
    merged = np.concatenate([[0], random.permutation(count).clip(0, random.integers(1, count)) + 1])
    merged = merged.astype(np.uint8)
    return replace(case, scribbles=merged[case.scribbles], truth=merged[case.truth])


def _crop(case: Case, random: Generator) -> Case:
    cuts = (random.uniform(-0.1, 0.2, (2, 2)).clip(0) * case.truth.shape).astype(int)
    box = tuple(slice(a, n - b) for a, b, n in zip(*cuts, case.truth.shape, strict=True))
    if len(np.unique(case.scribbles[box])) < len(np.unique(case.scribbles)):
        box = (slice(None), slice(None))
    arrays = [array[box] for array in (case.image, case.scribbles, case.truth)]
    turns = random.integers(4)
    image, scribbles, truth = (np.ascontiguousarray(np.rot90(array, turns)) for array in arrays)
    return replace(case, image=image, scribbles=scribbles, truth=truth)


def _recolour(case: Case, grey_share: float, random: Generator) -> Case:
    curve = (np.linspace(0, 1, 256) ** np.exp(random.normal(0, 0.25)) * 255).round()
    image = curve.astype(np.uint8)[case.image]
    if image.ndim == 3 and random.random() < grey_share:
        image = image[..., random.integers(3)]
    elif image.ndim == 3 and random.random() < 0.3:
        image = image[..., random.permutation(3)]
    return replace(case, image=np.ascontiguousarray(image))


def _resize(case: Case, shrink: float, stretch: float) -> Case:
    height, width = case.truth.shape
    size = (round(width / shrink * stretch), round(height / shrink / stretch))
    method = Image.Resampling.BOX if shrink >= 2 else Image.Resampling.BILINEAR
    image = np.array(Image.fromarray(case.image).resize(size, method))
    truth = np.array(Image.fromarray(case.truth).resize(size, Image.Resampling.NEAREST))
    rows, columns = np.nonzero(case.scribbles)
    scribbles = np.zeros_like(truth)
    scribbles[rows * size[1] // height, columns * size[0] // width] = case.scribbles[rows, columns]
    return replace(case, image=image, scribbles=scribbles, truth=truth)


def _add_corrections(case: Case, random: Generator) -> Case:
    """Strokes where a watershed goes wrong, which keeps them independent of any fitted model."""
    planes = np.atleast_3d(case.image).astype(np.float32)
    relief = ndimage.gaussian_gradient_magnitude(planes, 1.5, axes=(0, 1)).sum(axis=2)
    scribbles: Labels = case.scribbles
    for _ in range(random.integers(1, 3)):
        labels = watershed(relief, scribbles)
        for _ in range(random.integers(1, 5)):
            more = correct(scribbles, labels, case.truth, 1)
            mended, _ = ndimage.label(labels != case.truth)
            touched = np.isin(mended, mended[more != scribbles])
            scribbles, labels = more, np.where(touched, case.truth, labels)
    return replace(case, scribbles=scribbles)
