"""The cues for objects, in two looks: one from the paint alone, and a finer one that builds on it.

A cue is a plane per class, on a logarithmic scale, higher where the class is more likely.
Changing one needs the combiner fitted again.
"""

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.combiner import Evidence
from chaincut.segmentation.ferns import likeness
from chaincut.segmentation.geodesic import nearness
from chaincut.segmentation.planes import blur, enlarge, smooth
from chaincut.segmentation.scene import CoarseScene, FineScene
from chaincut.segmentation.summaries import ellipses, mean, nearby_colour, softmax

FIRST_CUES = (
    "straight", "colour_path", "soft_path", "texture_path", "contour_path", "watershed",
    "colour", "texture", "local_colour", "relief", "smoothed_look", "look_path", "look_steps",
    "diffusion", "paint_colour", "surround", "ellipse", "hue_path", "territory_path",
    "territory_look",
)  # fmt: skip
SECOND_CUES = (
    "belief", "straight", "colour_path", "core_path", "colour", "detail", "relief", "near_mean",
    "near_colour", "blurred", "ridge", "ridge_nearby",
)  # fmt: skip


_FINE_RIDGE = 2
"""The place of that figure in the second look."""


def _stack(names: tuple[str, ...], seeds: Floats) -> tuple[Floats, dict[str, Floats]]:
    cues = aligned(len(names), *seeds.shape)
    return cues, dict(zip(names, cues, strict=True))


def first_look(scene: CoarseScene, seeds: Floats) -> Evidence:
    """Proximity and appearance, straight from the paint."""
    cues, cue = _stack(FIRST_CUES, seeds)
    nearness(seeds, scene.straight, 0.5, cue["straight"], rounds=1)
    nearness(seeds, scene.by_colour, 0.05, cue["colour_path"])
    nearness(seeds, scene.by_soft_colour, 0.05, cue["soft_path"])
    nearness(seeds, scene.by_texture, 0.05, cue["texture_path"])
    nearness(seeds, scene.by_hue, 0.05, cue["hue_path"])
    nearness(seeds, scene.by_contours, 0.05, cue["contour_path"])
    nearness(seeds, scene.by_soft_colour, 0.02, cue["watershed"], minimax=True)

    # Counting what surrounds a stroke makes up for how little a thin one covers.
    members = seeds + 0.3 * np.exp(2 * (cue["soft_path"] - 3))
    likeness(scene.colour_leaves, members, cue["colour"])
    likeness(scene.texture_leaves, members, cue["texture"])
    likeness(scene.local_leaves, members, cue["local_colour"])
    look = softmax(cue["colour"], 0.6, cue["texture"], 0.6)
    smooth(look, scene.near_links, cue["smoothed_look"], 0.01)
    nearness(seeds, scene.by_tolls(np.square(1 - look) + 0.002), 0.05, cue["look_path"])
    nearness(seeds, scene.by_change(blur(look, 0.8 * scene.unit), 1e-5), 0.002, cue["look_steps"])

    colour = (scene.colour, scene.level.contrast)
    nearby_colour(seeds, *colour, scene.far_links, cue["diffusion"], cue["paint_colour"])
    near = softmax(cue["soft_path"], 2.0, cue["straight"], 1.0)
    blur(near, 14 * scene.unit, cue["surround"], 0.01)
    # What lies behind another class's stroke can be reached only through that one's territory.
    territory = softmax(cue["straight"], 2.0, cue["soft_path"], 0.5)
    tolls = np.square(np.square(1 - territory)) + 0.002
    nearness(seeds, scene.by_tolls(tolls), 0.3, cue["territory_path"], rounds=1)
    likeness(scene.texture_leaves, 0.99 * territory * territory, cue["territory_look"])

    figures = [
        *_match_relief(scene.relief, seeds, cue["relief"]),
        ellipses(seeds, scene.position, cue["ellipse"]),
        np.log(mean(territory, scene.flat) + 1e-3),
        np.log(mean(np.exp(np.minimum(2 * cue["straight"] + 2.4, 0)), scene.flat) + 1e-3),
        np.log(mean(near, scene.flat) + 1e-3),
        *(mean(look, seeds), mean(look, near), mean(near, look)),
        *(mean(near, scene.frame), mean(look, scene.frame)),
        *(mean(scene.context[index : index + 1], seeds) for index in (0, 1, 3)),
        mean(cue["straight"], np.maximum(seeds.sum(axis=0) - seeds, 0)),
        np.full(len(seeds), len(scene.colour) == 1),
        np.full(len(seeds), 2 / len(seeds)),
    ]
    return Evidence(cues, scene.context, np.array(figures, np.float32))


def second_look(scene: FineScene, coarse: CoarseScene, seeds: Floats, logs: Floats) -> Evidence:
    """At twice the resolution, with colours learnt again from the first look's `logs`."""
    cues, cue = _stack(SECOND_CUES, seeds)
    belief, sure = np.exp(enlarge(logs, cue["belief"])), np.exp(3 * logs - 0.01)
    nearness(seeds, scene.straight, 0.5, cue["straight"], rounds=1)
    nearness(seeds, scene.by_colour, 0.05, cue["colour_path"])
    nearness(belief, scene.by_colour, 0.05, cue["core_path"], rounds=1, above=0.92)
    likeness(coarse.colour_leaves, sure, cue["colour"], scene.colour_leaves)
    likeness(scene.detail_leaves, seeds, cue["detail"])
    colour = (scene.colour, scene.level.contrast)
    nearby_colour(belief, *colour, scene.near_links, cue["near_mean"], cue["near_colour"])
    enlarge(blur(sure, 2 * coarse.unit, floor=0.005), cue["blurred"])
    figures = [
        *_match_relief(scene.relief, seeds, cue["relief"]),
        *_match_relief(scene.ridges, seeds, cue["ridge"]),
        # Paint on a line covers most of what the first look gives to its class.
        np.log(mean(seeds, belief) + 1e-3),
        np.log(mean(sure, coarse.flat) + 1e-3),
        mean(cue["detail"], belief),
        np.full(len(seeds), len(scene.colour) == 1),
    ]
    blur(cue["ridge"], 1.5, cue["ridge_nearby"])
    return Evidence(cues, scene.context, np.array(figures, np.float32))


def paint_on_lines(second: Evidence) -> float:
    """From 0 to 1: how well some class's paint follows lines a pixel or two wide."""
    return float(second.figures[_FINE_RIDGE].max())


def _match_relief(relief: Floats, seeds: Floats, out: Floats) -> Floats:
    """Whether a pixel stands out the way the paint does, as along a vessel. Returns how much."""
    painted = np.tanh([mean(plane[np.newaxis], seeds) / 2 for plane in relief])
    np.einsum("rc,rhw->chw", painted, relief, out=out)
    return np.abs(painted)
