"""The pixels that a stroke covers, on any plane of a picture or a volume."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chaincut.labels import Labels
from chaincut_server.projects import edits
from chaincut_server.projects.region import Plane, Region, T
from chaincut_server.projects.spans import (
    Spans,
    brush_spans,
    merge_spans,
    outside_spans,
    polygon_spans,
)


@dataclass(frozen=True, eq=False)
class Footprint:
    """Spans of pixels on one plane. The rasters that its methods take are of the whole image."""

    plane: Plane
    spans: Spans

    @classmethod
    def of(cls, stroke: edits.Path | edits.Shape, shape: tuple[int, ...]) -> Self:
        """Rasterise a stroke on the plane that it names."""
        plane = Plane.at(stroke.slice, shape, stroke.axis)
        match stroke:
            case edits.Path():
                spans = brush_spans(
                    stroke.points, stroke.size, plane.shape_in(shape), stroke.aspect
                )
            case edits.Polygon():
                spans = polygon_spans(stroke.points, plane.shape_in(shape))
            case edits.Box():
                spans = outside_spans(stroke.points, plane.shape_in(shape))
        return cls(plane, spans)

    @classmethod
    def of_rectangle(cls, region: Region) -> Self:
        """The pixels of a picture's region, which may be empty."""
        (top, left), (bottom, right) = ((0, 0), (0, 0)) if region.is_empty else region
        spans = np.array([(row, left, right) for row in range(top, bottom)], np.int64)
        return cls(Plane(), spans.reshape(-1, 3))

    @property
    def region(self) -> Region:
        if not len(self.spans):
            return Region()
        rows, starts, stops = self.spans.T
        corners = (int(rows[0]), int(starts.min())), (int(rows[-1]) + 1, int(stops.max()))
        return self.plane.embed(Region(*corners))

    def joined(self, other: "Footprint") -> "Footprint":
        """The pixels of both, which lie on the same plane."""
        return Footprint(self.plane, merge_spans(self.spans, other.spans))

    def paint(self, raster: Labels, class_id: int, frozen: Labels | None = None) -> None:
        """Set these pixels, but for those that `frozen` holds."""
        if frozen is None:
            for run in self._runs(raster):
                run[:] = class_id
        else:
            for run, held in zip(self._runs(raster), self._runs(frozen), strict=True):
                run[held == 0] = class_id

    def read(self, raster: NDArray[T]) -> NDArray[T]:
        """A flat copy of these pixels."""
        return np.concatenate([np.empty(0, raster.dtype), *self._runs(raster)])

    def write(self, raster: Labels, values: Labels) -> None:
        """Put back what `read` gave."""
        offset = 0
        for run in self._runs(raster):
            run[:] = values[offset : offset + len(run)]
            offset += len(run)

    @property
    def size(self) -> int:
        return int((self.spans[:, 2] - self.spans[:, 1]).sum())

    def _runs(self, raster: NDArray[T]) -> list[NDArray[T]]:
        sheet = self.plane.cut(raster)
        return [sheet[row, start:stop] for row, start, stop in self.spans.tolist()]
