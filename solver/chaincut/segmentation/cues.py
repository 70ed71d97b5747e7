"""The cues for objects, in two looks: one from the paint alone, and one that builds on it.

Each cue is a plane per class, on a logarithmic scale, higher where the class is more likely.
Changing a cue needs the combiner fitted again.
"""

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.combiner import Evidence
from chaincut.segmentation.ferns import likeness
from chaincut.segmentation.geodesic import measure, nearness
from chaincut.segmentation.planes import Links, blur, enlarge, smooth
from chaincut.segmentation.scene import Scene

FIRST_CUES = (
    "straight", "colour_path", "soft_path", "texture_path", "contour_path", "watershed",
    "colour", "texture", "local_colour", "smoothed_look", "look_path", "look_steps",
    "diffusion", "nearby_colour", "ellipse", "surround",
)  # fmt: skip
SECOND_CUES = (
    "first", "straight", "colour_path", "core_path", "belief_path", "colour", "local_colour",
    "near_mean", "far_mean", "blurred", "nearby_colour", "diffusion",
)  # fmt: skip

_TRACE = np.float32(1e-12)


def first_look(scene: Scene, seeds: Floats) -> Evidence:
    """Proximity and appearance, straight from the paint."""
    cues = aligned(len(FIRST_CUES), *seeds.shape)
    cue = dict(zip(FIRST_CUES, cues, strict=True))
    nearness(seeds, scene.straight, 0.5, cue["straight"], rounds=1)
    nearness(seeds, scene.by_colour, 0.05, cue["colour_path"])
    nearness(seeds, scene.by_soft_colour, 0.05, cue["soft_path"])
    nearness(seeds, scene.by_texture, 0.05, cue["texture_path"])
    nearness(seeds, scene.by_contours, 0.05, cue["contour_path"])
    nearness(seeds, scene.by_soft_colour, 0.02, cue["watershed"], minimax=True, rounds=3)

    # Counting what surrounds a stroke makes up for how little a thin one covers.
    members = seeds + np.float32(0.3) * np.exp(2 * (cue["soft_path"] - np.float32(3)))
    likeness(scene.colour_leaves, members, cue["colour"])
    likeness(scene.texture_leaves, members, cue["texture"])
    likeness(scene.local_leaves, members, cue["local_colour"])
    look = _softmax(np.float32(0.6) * (cue["colour"] + cue["texture"]))
    np.log(smooth(look, scene.near_links) + np.float32(0.01), out=cue["smoothed_look"])
    tolls = (np.square(1 - look) + np.float32(0.002)) / np.float32(scene.unit)
    nearness(seeds, measure(scene.no_fields, tolls), 0.05, cue["look_path"])
    steps = measure(blur(look, 0.8 * scene.unit), scene.flat * np.float32(1e-5))
    nearness(seeds, steps, 0.002, cue["look_steps"])

    _nearby_colour(scene, seeds, scene.far_links, cue["diffusion"], cue["nearby_colour"])
    spread = _ellipses(scene, seeds, cue["ellipse"])
    near = _softmax(2 * cue["soft_path"] + cue["straight"])
    np.log(blur(near, 14 * scene.unit) + np.float32(0.01), out=cue["surround"])

    context = np.concatenate(
        [
            scene.remoteness,
            np.log(scene.edges + np.float32(0.05)),
            scene.texture[2:],
            _radius(scene),
        ]
    )
    figures = [
        spread,
        np.log((cue["straight"] > -1.2).mean(axis=(1, 2)) + 1e-3),
        np.log(near.mean(axis=(1, 2)) + 1e-3),
        _mean(look, seeds),
        _mean(look, near),
        _mean(near, look),
        _mean(near, scene.frame),
        _mean(look, scene.frame),
        _mean(scene.remoteness[:1], seeds),
        _mean(scene.remoteness[1:], seeds),
        _mean(-np.sort(cue["straight"], axis=0)[-2:-1], seeds),
        np.full(len(seeds), len(scene.colour) == 1),
        np.full(len(seeds), 2 / len(seeds)),
    ]
    return Evidence(cues, context, np.array(figures, np.float32))


def second_look(scene: Scene, seeds: Floats, first: Floats) -> Evidence:
    """At twice the resolution, with appearance learnt again from the `first` log probabilities."""
    cues = aligned(len(SECOND_CUES), *seeds.shape)
    cue = dict(zip(SECOND_CUES, cues, strict=True))
    cue["first"][:] = enlarge(first, seeds.shape[1:])
    belief = np.exp(cue["first"])
    sure = np.square(belief) * belief + seeds
    nearness(seeds, scene.straight, 0.5, cue["straight"], rounds=1)
    nearness(seeds, scene.by_colour, 0.05, cue["colour_path"])
    nearness(sure * np.float32(0.65), scene.by_colour, 0.05, cue["core_path"], rounds=1)
    tolls = (np.square(np.square(1 - belief)) + np.float32(1e-4)) / np.float32(scene.unit)
    nearness(seeds, measure(scene.no_fields, tolls), 0.1, cue["belief_path"])
    likeness(scene.colour_leaves, sure, cue["colour"])
    likeness(scene.local_leaves, sure, cue["local_colour"])
    np.log(smooth(belief, scene.near_links) + np.float32(0.005), out=cue["near_mean"])
    np.log(smooth(belief, scene.far_links) + np.float32(0.005), out=cue["far_mean"])
    np.log(blur(belief, 5 * scene.unit) + np.float32(0.005), out=cue["blurred"])
    _nearby_colour(scene, sure, scene.near_links, cue["diffusion"], cue["nearby_colour"])

    context = np.concatenate([np.log(scene.edges + np.float32(0.05)), scene.texture[:1]])
    figures = [
        np.log(belief.mean(axis=(1, 2)) + 1e-3),
        _mean(belief, belief),
        _mean(cue["colour"], belief),
        _mean(belief, scene.frame),
        np.full(len(seeds), len(scene.colour) == 1),
    ]
    return Evidence(cues, context, np.array(figures, np.float32))


def _radius(scene: Scene) -> Floats:
    return np.sqrt(np.square(scene.position).sum(axis=0, keepdims=True)).clip(0, 1)


def _softmax(logits: Floats) -> Floats:
    shares = np.exp(np.maximum(logits - logits.max(axis=0), -20))
    return shares / shares.sum(axis=0)


def _mean(values: Floats, weights: Floats) -> Floats:
    """Per class, the weighted mean over the pixels."""
    values, weights = np.broadcast_arrays(values, weights)
    return np.einsum("chw,chw->c", values, weights) / (weights.sum(axis=(1, 2)) + 1e-6)


def _nearby_colour(
    scene: Scene, members: Floats, links: Links, reach: Floats, resemblance: Floats
) -> None:
    """How much of each class reaches a pixel along the links, and how like it that colour is."""
    count, planes = len(members), len(scene.colour)
    stack = aligned(count, planes + 1, *members.shape[1:])
    np.add(members, _TRACE, out=stack[:, 0])
    np.multiply(stack[:, :1], scene.colour, out=stack[:, 1:])
    flat = stack.reshape(-1, *members.shape[1:])
    smooth(flat, links, flat)
    np.multiply(np.log(stack[:, 0] + np.float32(1e-7)), 0.5, out=reach)
    unlike = np.square(stack[:, 1:] / stack[:, :1] - scene.colour).sum(axis=1)
    np.negative(
        np.log(unlike / np.float32(scene.level.contrast) + np.float32(0.1)), out=resemblance
    )


def _ellipses(scene: Scene, seeds: Floats, out: Floats) -> Floats:
    """Nearness to the ellipse that each class's paint spans. Returns the ellipses' log sizes."""
    rows, columns = scene.position[0, :, 0], scene.position[1, 0]
    sizes = np.empty(len(seeds), np.float32)
    for index, plane in enumerate(seeds):
        by_row, by_column = plane.sum(axis=1), plane.sum(axis=0)
        count = by_row.sum()
        y, x = rows - (by_row * rows).sum() / count, columns - (by_column * columns).sum() / count
        yy, xx = (by_row * y * y).sum() / count, (by_column * x * x).sum() / count
        xy = (np.einsum("hw,w->h", plane, x) * y).sum() / count
        slack = 0.05 * (yy + xx) + 2e-4
        yy, xx = yy + slack, xx + slack
        area = yy * xx - xy * xy
        y = y[:, np.newaxis]
        distance = (xx / area * y * y + 1) + (yy / area * x - 2 * xy / area * y) * x
        np.negative(np.log(distance), out=out[index])
        sizes[index] = 0.25 * np.log(area)
    return sizes
