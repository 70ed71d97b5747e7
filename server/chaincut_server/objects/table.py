"""The measurements of a census, as clients get them."""

from dataclasses import replace

import numpy as np
from pydantic import BaseModel, Field

from chaincut.io import Segmentation
from chaincut.io.exports.object_tables import object_columns
from chaincut.labels import Label
from chaincut_server.objects.census import Census
from chaincut_server.objects.shades import FIRST_HUE


class ObjectTable(BaseModel):
    counts: dict[int, int] = Field(description="By class, for those that are separate objects")
    unit: str = Field(description="Of length")
    columns: dict[str, list[int | float | None]] = Field(
        description="Those of the export `objects-csv`, with `id` for `object`"
    )
    places: list[list[int]] = Field(description="The array index of a pixel inside each object")
    shades: list[int] = Field(description="Each object's value in the socket's `objects` layer")

    @classmethod
    def of(cls, census: Census | None, segmentation: Segmentation) -> "ObjectTable":
        """Blocks. The segmentation is one that the census was applied to."""
        unit = segmentation.image.unit
        if census is None:
            return cls(counts={}, unit=unit, columns={}, places=[], shades=[])
        labels = np.where(census.ids > 0, segmentation.labels, Label(0))
        columns = object_columns(replace(segmentation, labels=labels))
        places = np.unravel_index(census.shading.anchors, labels.shape)
        return cls(
            counts=census.counts,
            unit=unit,
            # JSON has no NaN, and pydantic writes null for it.
            columns={name: (column * 1).tolist() for name, column in columns.items()},
            places=np.transpose(places).tolist(),
            shades=(census.shading.hues + FIRST_HUE).tolist(),
        )
