"""Reduces a picture of any channels and range to what tells its objects apart."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.instances.sampling import sample

COMPONENTS = 3
_SAMPLES = 20_000


@dataclass(frozen=True)
class Contrast:
    """A linear map of the channels, the same whether the objects are bright, dark or coloured.

    The first component is 0 on the background and about 1 on the objects. The others hold what
    else varies between objects, in the same unit.
    """

    origin: Floats
    low: Floats
    high: Floats
    axes: Floats

    @classmethod
    def between(cls, image: NDArray[Any], mask: NDArray[np.bool_]) -> Self:
        """From a picture with a last axis of channels, and where its objects are."""
        inside, outside = _sample(image, mask), _sample(image, ~mask)
        if not len(inside):
            inside = outside = np.zeros((1, image.shape[-1]))
        if len(outside) < 0.01 * len(inside):
            outside = inside
        # Hot pixels and no-data values would otherwise set the unit.
        ends = np.concatenate([np.percentile(v, [2, 98], axis=0) for v in (inside, outside)])
        span = np.ptp(ends, axis=0)
        low, high = ends.min(axis=0) - 2 * span, ends.max(axis=0) + 2 * span
        # Colours share a unit. Other channels may each have their own.
        shared = len(span) == 3 and span.max() < 10 * span.min()
        unit = np.where(span > 0, span.max() if shared else span, np.inf)
        origin = np.median(outside, axis=0)
        values = (inside.clip(low, high) - origin) / unit
        moments, directions = np.linalg.eigh(values.T @ values / len(values))
        directions = directions[:, ::-1][:, :COMPONENTS]
        if values.mean(axis=0) @ directions[:, 0] < 0:
            directions = -directions
        axes = directions / unit[:, None] / np.sqrt(max(moments[-1], 1e-4))
        return cls(origin, low, high, axes)

    def components(self, image: NDArray[Any]) -> Floats:
        """(components, ...), from (..., channels). A missing value counts as background."""
        result = np.zeros((self.axes.shape[1], *image.shape[:-1]), np.float32)
        for channel, weights in enumerate(self.axes):
            # Numbers far from zero lose their differences in single precision.
            values = image[..., channel].astype(np.result_type(image.dtype, np.float32))
            np.clip(values, float(self.low[channel]), float(self.high[channel]), out=values)
            values -= float(self.origin[channel])
            if image.dtype.kind == "f":
                values[np.isnan(values)] = 0
            for plane, weight in zip(result, weights.tolist(), strict=True):
                plane += weight * values
        return result


def _sample(image: NDArray[Any], where: NDArray[np.bool_]) -> NDArray[np.float64]:
    """(pixels, channels): evenly spread pixels. A channel with no finite value is 0."""
    values = image[*sample(where, _SAMPLES)].astype(np.float64)
    values[:, ~np.isfinite(values).any(axis=0)] = 0
    return np.asarray(values[np.isfinite(values).all(axis=1)])
