"""The segmenter's frames and doubts, as the layers that clients are sent. These calls block."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from chaincut import Frame
from chaincut_server.live.sketch import Sketch
from chaincut_server.live.updates import Layer

if TYPE_CHECKING:
    from chaincut import Segmenter


def label_layers(
    segmenter: "Segmenter",
    sketch: Sketch,
    options: dict[str, Any],
    revision: int,
    tags: Mapping[str, object],
) -> Iterator[Layer]:
    """One layer for each iteration of a solve. The last is marked as final."""
    frames = _blank(sketch) if sketch.is_empty else segmenter.iterate(sketch.scribbles, **options)
    for frame in frames:
        exhausted = frame.iterations >= options["max_iterations"]
        final = frame.scale == 1 and bool(frame.converged or exhausted)
        if final:
            # The segmenter knows its doubts only once it has run to its end.
            next(frames, None)
        fields = {
            **tags,
            "iteration": frame.iterations,
            "gap": float(frame.gap) if np.isfinite(frame.gap) else None,
            "converged": bool(frame.converged),
            "final": final,
        }
        labels = frame.coarse_labels.astype(np.uint8, copy=False)
        cells = sketch.with_locked_regions(labels, frame.scale)
        layer = Layer("labels", revision, frame.scale, cells, fields)
        yield layer
    # Reached only if the solver ended for a reason that its last frame did not show.
    yield replace(layer, fields={**fields, "final": True})


def doubt_layer(segmenter: "Segmenter", sketch: Sketch, revision: int) -> Layer:
    if sketch.is_empty:
        nothing = np.zeros((1, 1), np.uint8)
        return Layer("doubt", revision, max(sketch.scribbles.shape), nothing, {"hint": None})
    doubt, frozen, hint = segmenter.doubt(), sketch.frozen, None
    # Sixteen levels are all that the eye needs, and they make for long runs.
    cells = np.rint(np.clip(doubt.chance, 0, 1) * 15).astype(np.uint8) * np.uint8(17)
    if frozen is not None:
        cells[frozen[:: doubt.scale, :: doubt.scale] > 0] = 0
    if doubt.hint and not (frozen is not None and frozen[doubt.hint[:2]]):
        row, column, radius = map(int, doubt.hint)
        hint = {"x": column + 0.5, "y": row + 0.5, "radius": radius}
    return Layer("doubt", revision, doubt.scale, cells, {"hint": hint})


def _blank(sketch: Sketch) -> Iterator[Frame]:
    labels = np.zeros_like(sketch.scribbles)
    yield Frame(
        iterations=0, gap=0.0, converged=True, shape=labels.shape, scale=1, coarse_labels=labels
    )
