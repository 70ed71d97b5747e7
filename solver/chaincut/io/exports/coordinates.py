"""Between a picture's own pixels and the coordinates in which other programs know its shapes.

Points are rows of (x, y), counted from the top left corner.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.picture import Picture

Points = NDArray[Any]


def to_slide(picture: Picture, points: Points) -> Points:
    """In pixels of the full image, of which the picture may be a region or a level."""
    return _tidy(points * np.array(picture.scale[::-1]) + picture.offset[::-1])


def from_slide(picture: Picture, points: Points) -> Points:
    """The inverse of `to_slide`."""
    return np.asarray((points - picture.offset[::-1]) / picture.scale[::-1])


def to_source(picture: Picture, points: Points) -> Points:
    """On the map if the picture has a place there, and else as `to_slide`."""
    if picture.georeference is None:
        return to_slide(picture, points)
    matrix = np.reshape(picture.georeference.transform, (2, 3))
    return np.asarray(points @ matrix[:, :2].T + matrix[:, 2])


def from_map(picture: Picture, points: Points) -> Points:
    """The inverse of `to_source`, for a picture that has a place on the map."""
    assert picture.georeference is not None
    matrix = np.reshape(picture.georeference.transform, (2, 3))
    return np.asarray((points - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T)


def _tidy(points: Points) -> Points:
    whole = points.astype(np.intp)
    return whole if (whole == points).all() else points.round(4)
