"""The masks that a prompt could mean, such as a part or the whole, and which is likeliest.

A small fitted network weighs how well each mask suits the marks, and how much it is like an object.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pretrained.sam import Embedding
from chaincut.segmentation.unaries.combiner import Inputs, Network, with_leads
from chaincut.segmentation.unaries.prompts import Prompt

Masks = NDArray[np.bool_]

RANKING = Inputs(
    (),
    (),
    (
        "first", "second", "third", "fourth", "is_guided", "is_unchanged", "score", "border",
        "inside", "outside", "new", "points", "has_before", "has_box", "adds", "side",
        "stability", "area", "agreement", "contains", "contained", "compactness", "kept", "spilt",
        "guess_overlap", "box_fit",
        "change", "change_agreement", "change_sureness", "change_compactness", "change_guess",
        "roughening", "depth", "thickness", "room", "off_centre",
    ),
)  # fmt: skip

UNTOUCHED = 6.0
"""The logit of what stays as it was."""

_SIDE = 64
_ALIKE = 0.85

# With this many points the marks are strokes, of which the basic result makes more than SAM does.
_STROKES = 3


class Candidates(NamedTuple):
    """SAM's four masks for a prompt, then any others."""

    logits: Floats
    """(candidates, side, side)"""
    features: Floats
    """(features, candidates), in the order of `RANKING`."""


def candidates(prompt: Prompt, embedding: Embedding, guess: Floats) -> Candidates:
    """`guess` is the basic features' probability of the prompt's class, on SAM's square.

    A correction may also leave the mask unchanged, and mend only what lies around it. First strokes
    get four more masks, for which the guess is the mask prompt.
    """
    logits, scores = prompt.propose(embedding)
    kinds = np.eye(6, 4)
    if prompt.before is not None:
        unchanged = np.where(prompt.before, np.float32(UNTOUCHED), np.float32(-UNTOUCHED))
        logits, scores = np.concatenate([logits, [unchanged]]), np.append(scores, np.float32(0.5))
        kinds = np.column_stack([kinds, np.eye(6)[5]])
    elif len(prompt.points.labels) >= _STROKES and not len(prompt.corners):
        guided = prompt._replace(before=guess > 0.5).propose(embedding)
        logits, scores = np.concatenate([logits, guided.logits]), np.append(scores, guided.scores)
        kinds = np.column_stack([kinds, kinds + np.eye(6)[:, [4]]])
    features = [*kinds, scores, *_of_marks(prompt, logits), *_of_shapes(prompt, logits, guess)]
    rows = [np.broadcast_to(feature, len(logits)) for feature in features]
    return Candidates(logits, np.array(rows, np.float32))


def rank(network: Network, found: Candidates) -> list[int]:
    """The masks from the likeliest on, less those that hardly differ from a likelier one."""
    inputs = with_leads(found.features).T
    hidden = np.maximum(np.einsum("mi,iu->mu", inputs, network.first) + network.first_bias, 0)
    deeper = np.maximum(np.einsum("mi,iu->mu", hidden, network.second) + network.second_bias, 0)
    masks, kept = found.logits[:, ::2, ::2] > 0, list[int]()
    for index in np.argsort(-(deeper * network.last).sum(axis=1), kind="stable").tolist():
        own = masks[index]
        if all((own & masks[k]).sum() < _ALIKE * (own | masks[k]).sum() for k in kept):
            kept.append(index)
    return kept


def _of_marks(prompt: Prompt, logits: Floats) -> list[ArrayLike]:
    """How each mask suits the points, and what kind of prompt this is."""
    points, side = prompt.points, logits.shape[1]
    is_own = points.labels == prompt.label
    suits = np.tanh(logits[:, *(points.places * side).astype(int).T] * np.where(is_own, 1, -1) / 4)
    border = (logits[:, [0, -1]] > 0).mean((1, 2)) + (logits[:, :, [0, -1]] > 0).mean((1, 2))
    return [
        np.sqrt(border),
        *(_mean(suits, chosen) for chosen in (is_own, ~is_own, points.is_new)),
        np.log1p(len(is_own)),
        *(prompt.before is not None, len(prompt.corners) > 0, prompt.adds, side / _SIDE),
    ]


def _of_shapes(prompt: Prompt, logits: Floats, guess: Floats) -> list[ArrayLike]:
    """The shape of each mask and of what it would change, sampled on the box around them all."""
    side, aims = logits.shape[1], (prompt.aims * logits.shape[1]).astype(int)
    before = np.zeros((side, side), bool) if prompt.before is None else prompt.before
    used = (logits.max(axis=0) > 0) | before
    used[*aims.T] = True
    corner, end = _bounds(used)
    step = int(np.sqrt((end - corner).prod()) / _SIDE) + 1
    window = np.s_[..., corner[0] : end[0] : step, corner[1] : end[1] : step]
    logits, before, guess = logits[window], before[window], guess[window]

    masks = logits > 0
    results = masks | before if prompt.adds else masks & before
    areas, changes, shared = _sum(masks), results ^ before, _shared(masks)
    guessed = _sum(guess * results)
    return [
        _sum(logits > 1) / _sum(logits > -1),
        np.log(areas * (step / side) ** 2),
        _agreement(shared),
        (shared / areas).mean(axis=1),
        (shared / areas).mean(axis=0),
        _compactness(masks),
        _sum(masks & before) / _sum(before),
        _sum(masks & ~before) / areas,
        guessed / (_sum(results) + _sum(guess) - guessed),
        [_box_fit(mask, (prompt.corners * side - corner) / step) for mask in masks],
        np.log(_sum(changes) / (_sum(before) + areas.mean())),
        _agreement(_shared(changes)),
        _sum(np.tanh(np.abs(logits) / 4) * changes) / _sum(changes),
        _compactness(changes),
        _sum((guess if prompt.adds else 1 - guess) * changes) / _sum(changes),
        _compactness(results) - _compactness(before),
        *_centring(changes, before ^ prompt.adds, (aims - corner) // step),
    ]


def _centring(changes: Masks, changeable: Masks, aims: NDArray[np.intp]) -> list[Floats]:
    """People aim for the middle of what they want changed."""
    depths = np.array(
        [ndimage.distance_transform_cdt(np.pad(m, 1))[1:-1, 1:-1] for m in (*changes, changeable)]
    )
    aimed, deepest = depths[:, *aims.T].mean(axis=1) + 1, depths.max(axis=(1, 2)) + 1
    sums = (changes.sum(axis=axis) for axis in (2, 1))
    centres = np.array([own @ (np.arange(own.shape[1]) + 0.5) for own in sums]) / _sum(changes)
    away = np.hypot(*(centres.T - aims.mean(axis=0)).T) / np.sqrt(_sum(changes))
    return [
        (aimed[:-1] - 1) / deepest[:-1],
        np.log(aimed[:-1] / aimed[-1]),
        np.log(deepest[:-1] / aimed[-1]),
        np.minimum(away, 2),
    ]


def _sum(planes: Masks | Floats) -> Floats:
    """Of each plane, and one more."""
    sums: Floats = planes.sum(axis=(-2, -1), dtype=np.float32) + 1
    return sums


def _shared(masks: Masks) -> Floats:
    return _sum(masks[:, np.newaxis] & masks)


def _agreement(shared: Floats) -> Floats:
    """Each mask's mean IoU with all."""
    areas = shared.diagonal()
    mean: Floats = (shared / (areas + areas[:, np.newaxis] - shared)).mean(axis=1)
    return mean


def _compactness(masks: Masks) -> Floats:
    rims = sum(np.count_nonzero(np.diff(masks, axis=axis), axis=(-2, -1)) for axis in (-2, -1))
    ratios: Floats = np.log((rims + 4) / np.sqrt(_sum(masks)))
    return ratios


def _mean(values: Floats, chosen: Masks) -> Floats:
    """Over the chosen places of the last axis; 1 if there are none."""
    mean: Floats = ((values * chosen).sum(axis=-1) + 1e-6) / (chosen.sum() + 1e-6)
    return mean


def _bounds(mask: Masks) -> NDArray[np.intp]:
    """The corners of the box around a mask."""
    return np.transpose([np.flatnonzero(mask.any(axis=axis))[[0, -1]] + [0, 1] for axis in (1, 0)])


def _box_fit(mask: Masks, corners: Floats) -> float:
    """The IoU of a box with the one around the mask."""
    if not len(corners) or not mask.any():
        return 0.0
    own = _bounds(mask)
    shared = (np.minimum(own[1], corners[1]) - np.maximum(own[0], corners[0])).clip(0).prod()
    return float(shared / (np.ptp(own, axis=0).prod() + np.ptp(corners, axis=0).prod() - shared))
