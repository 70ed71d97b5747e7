"""The segmenter's frames and uncertainty, as layers to send to clients. These calls block."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from chaincut import Frame
from chaincut.labels import Label, Labels
from chaincut_server.live.features import Stage
from chaincut_server.live.scribbles import LiveScribbles
from chaincut_server.live.updates import Layer
from chaincut_server.projects.region import Plane
from chaincut_server.projects.solve_settings import SolveSettings

if TYPE_CHECKING:
    from chaincut import Segmenter


def solve_keywords(
    paint: LiveScribbles, settings: SolveSettings, stage: Stage = Stage.FULL
) -> dict[str, Any] | None:
    """What the segmenter takes besides the scribbles, or None if there is nothing to solve."""
    keywords = settings.keywords()
    if (model := keywords["model"]) and paint.locked:
        rest = set(model.classes) - paint.locked
        keywords["model"] = model.without(paint.locked) if rest else None
    # A model would take a click for an example of a material, and know nothing of a box.
    if (
        model
        and paint.basis.previous is not None
        and (paint.boxes or keywords["mode"] == "objects")
    ):
        keywords.update(model=None, mode="objects")
    is_deep = settings.is_deep and stage is not Stage.BASIC
    is_material = keywords["mode"] == "materials" and len(paint.shape) == 2
    if keywords["model"] or not (is_deep or is_material):
        keywords["features"] = "basic"
    # A model says for itself which class takes the rest.
    if paint.boxes or not keywords["model"]:
        keywords["background"] = paint.background
    keywords.update(
        boxes=paint.boxes, previous=paint.basis.previous, candidate=paint.basis.candidate
    )
    return None if paint.is_empty and keywords["model"] is None else keywords


def label_layers(
    segmenter: "Segmenter",
    paint: LiveScribbles,
    settings: SolveSettings,
    revision: int,
    visible: Plane,
    tags: Mapping[str, object],
    stage: Stage = Stage.FULL,
) -> Iterator[Layer]:
    """One layer for each iteration of a solve. The last is marked as final."""
    if (keywords := solve_keywords(paint, settings, stage)) is None:
        frames = _blank(paint)
    else:
        frames = segmenter.iterate(
            paint.scribbles, visible=visible.index, quick=stage is Stage.QUICK, **keywords
        )
    for frame in frames:
        labels = frame.coarse_labels.astype(Label, copy=False)
        plane = visible if labels.ndim < len(paint.shape) else None
        exhausted = frame.iterations >= settings.options["max_iterations"]
        final = frame.scale == 1 and plane is None and bool(frame.converged or exhausted)
        if final:
            # The segmenter knows its uncertainty only once it has run to its end.
            next(frames, None)
        # A step through a whole volume would hold up the next part of the stroke.
        final |= bool(tags["draft"]) and visible.index is not None
        fields = {
            **tags,
            "provisional": stage is not Stage.FULL,
            "iteration": frame.iterations,
            "gap": float(frame.gap) if np.isfinite(frame.gap) else None,
            "converged": bool(frame.converged),
            "final": final,
            "certificate": None,
        }
        cells = paint.with_locked_regions(labels, frame.scale, plane)
        layer = Layer("labels", revision, frame.scale, cells, fields, plane)
        yield layer
    # Reached only if the solver ended for a reason that its last frame did not show.
    yield replace(layer, fields={**fields, "final": True})


def stored_layer(labels: Labels, revision: int, solve: int) -> Layer:
    """The one frame of a result that needs no solve."""
    fields = {"solve": solve, "iteration": 0, "gap": None, "certificate": None}
    flags = {"draft": False, "provisional": False, "converged": True, "final": True}
    return Layer("labels", revision, 1, labels, {**fields, **flags})


def uncertainty_layer(
    segmenter: "Segmenter", paint: LiveScribbles, settings: SolveSettings, revision: int
) -> Layer:
    if solve_keywords(paint, settings) is None:
        nothing = np.zeros((*paint.shape[:-2], 1, 1), np.uint8)
        return Layer("doubt", revision, max(paint.shape[-2:]), nothing, {"hint": None})
    found, frozen, hint = segmenter.doubt(), paint.frozen, None
    # Sixteen levels are all that the eye needs, and they make for long runs.
    cells = np.rint(np.clip(found.chance, 0, 1) * 15).astype(np.uint8) * np.uint8(17)
    if frozen is not None:
        cells[frozen[..., :: found.scale, :: found.scale] > 0] = 0
    if found.hint and not (frozen is not None and frozen[found.hint[:-1]]):
        *index, row, column, radius = map(int, found.hint)
        hint = {
            "x": column + 0.5,
            "y": row + 0.5,
            "slice": next(iter(index), None),
            "radius": radius,
        }
    return Layer("doubt", revision, found.scale, cells, {"hint": hint})


def _blank(paint: LiveScribbles) -> Iterator[Frame]:
    labels = np.zeros(paint.shape, Label)
    yield Frame(
        iterations=0, gap=0.0, converged=True, shape=labels.shape, scale=1, coarse_labels=labels
    )
