"""The cues for objects, in two stages: a coarse one from the paint, and a fine one on top of it.

A cue is a plane per class, on a logarithmic scale, higher where the class is more likely.
Changing one needs the combiner fitted again.
"""

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.features.ferns import likeness
from chaincut.segmentation.features.geodesic import nearness
from chaincut.segmentation.features.planes import blur, enlarge, smooth
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.features.scene import CoarseScene, FineScene
from chaincut.segmentation.unaries.class_statistics import ellipses, mean, nearby_colour
from chaincut.segmentation.unaries.combiner import Evidence, Inputs
from chaincut.segmentation.unaries.hints import hints
from chaincut.segmentation.unaries.marks import Box, Marks
from chaincut.segmentation.unaries.softmax import softmax

COARSE = Inputs(
    (
        "straight", "colour_path", "soft_path", "texture_path", "contour_path", "watershed",
        "colour", "texture", "local_colour", "relief", "smoothed_look", "look_path", "look_steps",
        "diffusion", "paint_colour", "surround", "ellipse", "hue_path", "territory_path",
        "territory_look", "paint_straight", "paint_path", "new_straight", "new_path", "previous",
        "previous_nearby", "previous_look", "box",
    ),
    (
        "border", "border_path", "border_contours", "border_look", "radius", "edges", "roughness",
    ),
    (
        "near_relief", "wide_relief", "ellipse", "territory", "paint_reach", "near", "look_paint",
        "look_near", "near_look", "near_border", "look_border", "paint_border", "paint_border_path",
        "paint_border_look", "rival_paint", "is_grey", "classes",
        "is_background", "has_previous", "is_gaining", "has_box", "paint", "new_paint", "previous",
    ),
)  # fmt: skip
FINE = Inputs(
    (
        "coarse", "straight", "colour_path", "core_path", "colour", "detail", "relief", "near_mean",
        "near_colour", "blurred", "ridge", "ridge_nearby", "previous",
    ),
    ("edges",),
    (
        "near_relief", "wide_relief", "fine_ridge", "wide_ridge", "painted", "sure", "detail",
        "is_grey", "has_previous", "is_gaining",
    ),
)  # fmt: skip

# The nearness of marks that a class does not have.
NOWHERE = -5.0


def stack(names: tuple[str, ...], seeds: Floats) -> tuple[Floats, dict[str, Floats]]:
    cues = aligned(len(names), *seeds.shape)
    return cues, dict(zip(names, cues, strict=True))


def coarse_cues(scene: CoarseScene, marks: Marks) -> Evidence:
    """Proximity and appearance, straight from the marks."""
    painted = marks.paint.seeds(scene.level)
    cues, cue = stack(COARSE.cues, painted)
    seeds = hints(marks, scene.level, painted)
    for kind, source in (("paint", painted), ("new", marks.new_paint.seeds(scene.level))):
        straight, path = cue[f"{kind}_straight"], cue[f"{kind}_path"]
        if kind == "new" and marks.previous is None:
            straight[:], path[:] = cue["paint_straight"], cue["paint_path"]
            continue
        nearness(source, scene.straight, 0.5, straight, rounds=1)
        nearness(source, scene.by_soft_colour, 0.05, path)
        if marks.is_plain:
            cue["straight"][:], cue["soft_path"][:] = straight, path
        straight.clip(NOWHERE, out=straight)
        path.clip(NOWHERE - 2, out=path)
    if marks.background:
        _spare_objects(seeds, painted, cue["paint_path"], marks.classes.index(marks.background))
    if not marks.is_plain:
        nearness(seeds, scene.straight, 0.5, cue["straight"], rounds=1)
        nearness(seeds, scene.by_soft_colour, 0.05, cue["soft_path"])
    nearness(seeds, scene.by_colour, 0.05, cue["colour_path"])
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
    nearness(seeds, scene.by_step_costs(np.square(1 - look) + 0.002), 0.05, cue["look_path"])
    nearness(seeds, scene.by_change(blur(look, 0.8 * scene.unit), 1e-5), 0.002, cue["look_steps"])

    colour = (scene.colour, scene.level.contrast)
    nearby_colour(seeds, *colour, scene.far_links, cue["diffusion"], cue["paint_colour"])
    near = softmax(cue["soft_path"], 2.0, cue["straight"], 1.0)
    blur(near, 14 * scene.unit, cue["surround"], 0.01)
    # What lies behind another class's stroke can be reached only through that one's territory.
    territory = softmax(cue["straight"], 2.0, cue["soft_path"], 0.5)
    step_costs = np.square(np.square(1 - territory)) + 0.002
    nearness(seeds, scene.by_step_costs(step_costs), 0.3, cue["territory_path"], rounds=1)
    likeness(scene.texture_leaves, 0.99 * territory * territory, cue["territory_look"])

    global_features = [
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
        *_describe_marks(scene, marks, painted, cue),
    ]
    return Evidence(cues, scene.context, np.array(global_features, np.float32))


def fine_cues(
    scene: FineScene,
    coarse: CoarseScene,
    marks: Marks,
    logs: Floats,
    inputs: Inputs = FINE,
) -> Evidence:
    """At twice the resolution, with colours learnt again from the coarse stage's `logs`.

    The planes of any further `inputs` are left to fill.
    """
    seeds = hints(marks, scene.level, marks.paint.seeds(scene.level))
    cues, cue = stack(inputs.cues, seeds)
    _previous(marks, scene.level, cue["previous"])
    so_far, sure = np.exp(enlarge(logs, cue["coarse"])), np.exp(3 * logs - 0.01)
    nearness(seeds, scene.straight, 0.5, cue["straight"], rounds=1)
    nearness(seeds, scene.by_colour, 0.05, cue["colour_path"])
    nearness(so_far, scene.by_colour, 0.05, cue["core_path"], rounds=1, above=0.92)
    likeness(coarse.colour_leaves, sure, cue["colour"], scene.colour_leaves)
    likeness(scene.detail_leaves, seeds, cue["detail"])
    colour = (scene.colour, scene.level.contrast)
    nearby_colour(so_far, *colour, scene.near_links, cue["near_mean"], cue["near_colour"])
    enlarge(blur(sure, 2 * coarse.unit, floor=0.005), cue["blurred"])
    global_features = [
        *_match_relief(scene.relief, seeds, cue["relief"]),
        *_match_relief(scene.ridges, seeds, cue["ridge"]),
        # Paint on a line covers most of what the coarse stage gives to its class.
        np.log(mean(seeds, so_far) + 1e-3),
        np.log(mean(sure, coarse.flat) + 1e-3),
        mean(cue["detail"], so_far),
        np.full(len(seeds), len(scene.colour) == 1),
        np.full(len(seeds), marks.previous is not None),
        np.isin(marks.classes, list(marks.gaining)),
    ]
    blur(cue["ridge"], 1.5, cue["ridge_nearby"])
    return Evidence(cues, scene.context, np.array(global_features, np.float32))


def paint_on_lines(fine: Evidence) -> float:
    """From 0 to 1: how well some class's paint follows lines a pixel or two wide."""
    return float(fine.global_features[FINE.global_features.index("fine_ridge")].max())


def _spare_objects(seeds: Floats, painted: Floats, paths: Floats, background: int) -> None:
    """Take back the background's hints where an object's paint reaches them easily."""
    hinted = np.flatnonzero(seeds[background] > painted[background])
    if len(hinted):
        others = np.delete(paths.reshape(len(paths), -1)[:, hinted], background, axis=0).max(axis=0)
        seeds[background].flat[hinted[others > np.median(others) + 1]] = 0


def _previous(marks: Marks, level: Level, out: Floats) -> None:
    np.equal(marks.previous_on(level), np.reshape(marks.classes, (-1, 1, 1)), out=out)


def _describe_marks(
    scene: CoarseScene, marks: Marks, painted: Floats, cue: dict[str, Floats]
) -> list[ArrayLike]:
    """Write the cues of the previous labels and the boxes, and return the global features."""
    classes, level = np.array(marks.classes), scene.level
    cue["previous"][:] = cue["previous_nearby"][:] = cue["previous_look"][:] = cue["box"][:] = 0
    if marks.previous:
        _previous(marks, level, cue["previous"])
        blur(cue["previous"], 5 * scene.unit, cue["previous_nearby"])
        likeness(scene.texture_leaves, 0.99 * cue["previous"], cue["previous_look"])
    # From 1 in the middle of a box, through 0 at its sides, to −1 just outside.
    # A box bears on new paint only if that lies in it.
    boxes = marks.new_boxes or [b for b in marks.boxes if marks.new_paint.ids[b.slices()].any()]
    for label in {box.label for box in boxes}:
        depths = [_box_depth(box, level) for box in boxes if box.label == label]
        cue["box"][marks.classes.index(label)] = np.max(depths, axis=0)
    return [
        classes == marks.background,
        np.full(len(classes), marks.previous is not None),
        np.isin(classes, list(marks.gaining)),
        np.isin(classes, [box.label for box in marks.new_boxes]),
        *(np.log(mean(p, scene.flat) + 1e-4) for p in (painted, marks.new_paint.seeds(level))),
        np.sqrt(mean(cue["previous"], scene.flat)),
    ]


def _box_depth(box: Box, level: Level) -> Floats:
    down, across = (
        1 - np.abs((2 * np.arange(length) + 1) * level.scale - start - stop) / (stop - start)
        for length, start, stop in zip(level.colour.shape[1:], box[1:3], box[3:], strict=True)
    )
    down, across = down[:, np.newaxis], across[np.newaxis]
    nearest = np.minimum(down, across)
    depth: Floats = np.where(
        nearest > 0, np.sqrt(np.abs(down * across)), np.maximum(8 * nearest, -1)
    )
    return depth


def _match_relief(relief: Floats, seeds: Floats, out: Floats) -> Floats:
    """Whether a pixel stands out the way the paint does, as along a vessel. Returns how much."""
    painted = np.tanh([mean(plane[np.newaxis], seeds) / 2 for plane in relief])
    np.einsum("rc,rhw->chw", painted, relief, out=out)
    return np.abs(painted)
