"""Previews of what a click would change."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chaincut.labels import Label, Labels
from chaincut_server.live.scribbles import DraftStroke
from chaincut_server.live.updates import Layer

# A frame with this many cells along its longer side is sharp enough for a glance.
_SHARP_SIDE = 400


class Hovering(NamedTuple):
    """A click that a client may be about to make."""

    dab: DraftStroke
    deliver: Callable[[Layer], None]

    def answer(self, frame: Layer, settled: Labels) -> bool:
        """Deliver the cells to which a frame gives another class, if the frame is good enough."""
        shape, scale = frame.cells.shape, frame.scale
        if max(shape) < _SHARP_SIDE and not frame.fields["final"]:
            return False
        rows, columns = (
            np.minimum(np.arange(cells) * scale + scale // 2, pixels - 1)
            for cells, pixels in zip(shape, settled.shape, strict=True)
        )
        changes = np.where(frame.cells != settled[np.ix_(rows, columns)], frame.cells, Label(0))
        self.deliver(Layer("hover", frame.revision, scale, changes, {"point": self.dab.last_point}))
        return True
