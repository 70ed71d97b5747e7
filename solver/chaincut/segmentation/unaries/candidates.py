"""Ranks SAM's four masks by how likely each is what the person meant: often a part, or the whole.

A small fitted network weighs how well each mask suits the marks, and how much it is like an object.
"""

import numpy as np
from scipy import ndimage

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pretrained.sam import Proposals
from chaincut.segmentation.unaries.combiner import Inputs, Network, with_leads
from chaincut.segmentation.unaries.prompts import Prompt

RANKING = Inputs(
    (),
    (),
    (
        "first", "second", "third", "fourth", "score", "stability", "area", "agreement", "contains",
        "contained", "border", "compactness", "inside", "outside", "new", "depth", "off_centre",
        "kept", "changed", "box_fit", "points", "has_before", "has_box", "adds", "side",
    ),
)  # fmt: skip

_SIDE = 64
_ALIKE = 0.85


def describe(prompt: Prompt, proposals: Proposals) -> Floats:
    """(features, 4), in the order of `RANKING`."""
    step = max(proposals.logits.shape[1] // _SIDE, 1)
    logits = proposals.logits[:, step // 2 :: step, step // 2 :: step]
    masks, side = logits > 0, logits.shape[1]
    areas = masks.sum(axis=(1, 2)) + 1.0
    shared = (masks[:, np.newaxis] & masks).sum(axis=(2, 3)) + 1.0
    ious = shared / (areas + areas[:, np.newaxis] - shared)
    rims = sum(np.count_nonzero(np.diff(masks, axis=axis), axis=(1, 2)) for axis in (1, 2))
    border = masks[:, [0, -1]].mean(axis=(1, 2)) + masks[:, :, [0, -1]].mean(axis=(1, 2))

    points = prompt.points
    is_own = points.labels == prompt.label
    at_points = proposals.logits[:, *(points.places * proposals.logits.shape[1]).astype(int).T]
    suits = np.tanh(at_points * np.where(is_own, 0.25, -0.25))
    aims = points.places[is_own] if is_own.any() else np.full((1, 2), 0.5)
    aim = (prompt.corners if len(prompt.corners) else aims).mean(axis=0) * side
    depths = [ndimage.distance_transform_cdt(np.pad(mask, 1))[1:-1, 1:-1] for mask in masks]
    centres = np.array([masks.sum(axis=axis) @ (np.arange(side) + 0.5) for axis in (2, 1)]) / areas

    before = np.zeros_like(masks[0])
    if prompt.before is not None:
        before = prompt.before[step // 2 :: step, step // 2 :: step]
    changed = masks & ~before if prompt.adds else before & ~masks
    features = [
        *np.eye(4),
        proposals.scores,
        ((logits > 1).sum(axis=(1, 2)) + 1) / ((logits > -1).sum(axis=(1, 2)) + 1),
        np.log(areas / side**2),
        ious.mean(axis=1),
        (shared / areas).mean(axis=1),
        (shared / areas).mean(axis=0),
        np.sqrt(border),
        np.log((rims + 4) / np.sqrt(areas)),
        *(_mean(suits, chosen) for chosen in (is_own, ~is_own, points.is_new)),
        [_mean(d[*(aims * side).astype(int).T], True) / max(d.max(), 1) for d in depths],
        np.minimum(np.hypot(*(centres.T - aim).T) / np.sqrt(areas), 2),
        (masks & before).sum(axis=(1, 2)) / (before.sum() + 1),
        np.log((changed.sum(axis=(1, 2)) + 1) / (before.sum() + areas.mean())),
        [_box_fit(mask, prompt.corners * side) for mask in masks],
        np.log1p(len(is_own)),
        *(prompt.before is not None, len(prompt.corners) > 0, prompt.adds, step),
    ]
    return np.array([np.broadcast_to(feature, 4) for feature in features], np.float32)


def rank(network: Network, features: Floats, proposals: Proposals) -> list[int]:
    """The masks from the likeliest on, less those that hardly differ from a likelier one."""
    inputs = with_leads(features).T
    hidden = np.maximum(np.einsum("mi,iu->mu", inputs, network.first) + network.first_bias, 0)
    deeper = np.maximum(np.einsum("mi,iu->mu", hidden, network.second) + network.second_bias, 0)
    masks, kept = proposals.logits[:, ::2, ::2] > 0, list[int]()
    for index in np.argsort(-(deeper * network.last).sum(axis=1), kind="stable").tolist():
        own = masks[index]
        if all((own & masks[k]).sum() < _ALIKE * (own | masks[k]).sum() for k in kept):
            kept.append(index)
    return kept


def _mean(values: Floats, chosen: object) -> Floats:
    """Over the chosen places of the last axis; 1 if there are none."""
    weights = np.broadcast_to(np.asarray(chosen), values.shape[-1:]) + np.float32(0)
    mean: Floats = ((values * weights).sum(axis=-1) + 1e-6) / (weights.sum() + 1e-6)
    return mean


def _box_fit(mask: np.ndarray, corners: Floats) -> float:
    """The IoU of a box with the one around the mask."""
    if not len(corners) or not mask.any():
        return 0.0
    own = np.transpose([np.flatnonzero(mask.any(axis=axis))[[0, -1]] + [0, 1] for axis in (1, 0)])
    shared = (np.minimum(own[1], corners[1]) - np.maximum(own[0], corners[0])).clip(0).prod()
    return float(shared / (np.ptp(own, axis=0).prod() + np.ptp(corners, axis=0).prod() - shared))
