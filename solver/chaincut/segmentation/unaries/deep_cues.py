"""The cues of the deep combiners: SAM's logits, beside what the basic cues make of the marks.

Changing one needs the combiner fitted again.
"""

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.features.ferns import likeness
from chaincut.segmentation.features.geodesic import nearness
from chaincut.segmentation.features.planes import blur, smooth
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.features.scene import CoarseScene, FineScene
from chaincut.segmentation.unaries.class_statistics import mean
from chaincut.segmentation.unaries.combiner import Evidence, Inputs
from chaincut.segmentation.unaries.cues import COARSE, FINE, NOWHERE, fine_cues, stack
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.selection import REPORTED, Selection

_KEPT = Inputs(
    (
        "straight", "soft_path", "colour", "smoothed_look", "paint_path", "new_straight",
        "new_path", "previous", "previous_nearby", "box",
    ),
    COARSE.context,
    ("near_relief", "is_grey", "classes", "has_previous", "is_gaining", "has_box", "new_paint"),
)  # fmt: skip
_CORRECTION = ("previous_straight", "new_reach")

DEEP_COARSE = _KEPT.plus(
    (
        "basic", "basic_sign", "sam", "sam_sign", "sam_nearby", "sam_look", "sam_smoothed",
        *_CORRECTION,
    ),
    (*(f"sam_{name}" for name in REPORTED), "sam_basic", "basic_sam", "sam_paint"),
)  # fmt: skip
DEEP_FINE = FINE.plus(
    ("sam", "sam_sign", "sam_detail", "new_straight", *_CORRECTION),
    ("sam_score", "sam_is_unchanged", "sam_agrees"),
)


def deep_coarse_cues(
    scene: CoarseScene, marks: Marks, basic: Evidence, logs: Floats, selection: Selection
) -> Evidence:
    """From the `basic` coarse cues, the `logs` that their combiner gives, and SAM's masks."""
    cues, cue = stack(DEEP_COARSE.cues, logs)
    for name in _KEPT.cues:
        cue[name][:] = basic.cues[COARSE.cues.index(name)]
    np.maximum(logs, -10, out=cue["basic"])
    guess = np.exp(logs, out=cue["basic_sign"])
    inside = _selected(selection, scene.level, cue)
    blur(inside, 3 * scene.unit, cue["sam_nearby"], 0.02)
    likeness(scene.texture_leaves, 0.99 * inside, cue["sam_look"])
    smooth(inside, scene.near_links, cue["sam_smoothed"], 0.02)
    _correction(scene, marks, cue)
    rows = [COARSE.global_features.index(name) for name in _KEPT.global_features]
    global_features = [
        *basic.global_features[rows],
        *selection.report,
        *(mean(inside, guess), mean(guess, inside), mean(inside, marks.paint.seeds(scene.level))),
    ]
    return Evidence(cues, scene.context, np.array(global_features, np.float32))


def deep_fine_cues(
    scene: FineScene, coarse: CoarseScene, marks: Marks, logs: Floats, selection: Selection
) -> Evidence:
    """The basic fine cues, on top of the deep coarse stage's `logs`, and SAM's masks."""
    cues, context, basic_features = fine_cues(scene, coarse, marks, logs, DEEP_FINE)
    cue = dict(zip(DEEP_FINE.cues, cues, strict=True))
    inside = _selected(selection, scene.level, cue)
    np.subtract(inside, blur(inside, 1.5), out=cue["sam_detail"])
    if marks.previous:
        new = marks.new_paint.seeds(scene.level)
        nearness(new, scene.straight, 0.5, cue["new_straight"], rounds=1)
    cue["new_straight"][:] = cue["new_straight"].clip(NOWHERE) if marks.previous else NOWHERE
    _correction(scene, marks, cue)
    global_features = [
        *basic_features,
        *(selection.report[REPORTED.index(name)] for name in ("score", "is_unchanged")),
        mean(inside, np.exp(cue["coarse"])),
    ]
    return Evidence(cues, context, np.array(global_features, np.float32))


def _selected(selection: Selection, level: Level, cue: dict[str, Floats]) -> Floats:
    """Write the cues of SAM's logits, and return its probability of each class by itself."""
    selection.on(level, cue["sam"])
    np.tanh(cue["sam"] * np.float32(0.5), out=cue["sam_sign"])
    inside: Floats = aligned(*cue["sam"].shape)
    np.add(cue["sam_sign"] * np.float32(0.5), np.float32(0.5), out=inside)
    return inside


def _correction(scene: CoarseScene | FineScene, marks: Marks, cue: dict[str, Floats]) -> None:
    """A mark far from its class's pixels means a large error, and one close to them a small one."""
    straight, reach = (cue[name] for name in _CORRECTION)
    straight[:] = reach[:] = 0
    if marks.previous:
        nearness(cue["previous"], scene.straight, 0.5, straight, rounds=1)
        straight.clip(NOWHERE, out=straight)
        away = mean(straight, marks.new_paint.seeds(scene.level))
        for index in (marks.classes.index(label) for label in marks.gaining):
            np.tanh(cue["new_straight"][index] - away[index], out=reach[index])
            reach[index] += 1
