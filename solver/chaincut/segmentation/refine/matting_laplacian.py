"""The matting Laplacian of Levin, Lischinski and Weiss, "A Closed-Form Solution to Natural Image
Matting" (2008): in each 3 × 3 window, opacity should be an affine function of colour.
"""

import numpy as np
from scipy import ndimage

from chaincut.compiled.jit import Doubles, Floats, Indices, inline, kernel
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.refine.matting_trimap import Flags

# The penalty on the slope of those functions. More gives a smoother matte.
_EPSILON = 1e-7
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 200
_PIECE = 2048


class MattingLaplacian:
    """The Laplacian's rows for the `unknown` pixels, given that the others have `known` opacity."""

    def __init__(self, image: Floats, unknown: Flags, known: Flags) -> None:
        count = np.count_nonzero(unknown)
        rows = np.full(unknown.shape, -1, np.int32)
        rows[unknown] = np.arange(count)
        # Each row is a 5 × 5 stencil, so the plane that it is applied to has a margin of 2.
        self._stencils = np.zeros((count, 5, 5), np.float32)
        needed = ndimage.maximum_filter(unknown, 3)
        _add_windows(image, needed, rows, self._stencils, np.empty((9, 3)))
        self._plane = np.pad(known.astype(np.float32), 2)
        self._places = np.flatnonzero(np.pad(unknown, 2))
        self._from_known = self._times(np.zeros(count, np.float32))
        self._plane[:] = 0

    def solve(self, weights: Floats, pull: Floats, start: Floats) -> Floats:
        """Minimise ``αᵀ L α + Σ (weights α² − 2 pull α)``, by Jacobi-preconditioned CG."""
        diagonal = self._stencils[:, 2, 2] + weights
        alpha = start.copy()
        residual = pull - self._from_known - self._times(alpha) - weights * alpha
        direction = residual / diagonal
        size = _dot(residual, direction)
        for _ in range(_MOST_ITERATIONS):
            if size <= _TOLERANCE**2 * len(alpha):
                break
            change = self._times(direction) + weights * direction
            step = size / _dot(direction, change)
            alpha += step * direction
            residual -= step * change
            scaled = residual / diagonal
            before, size = size, _dot(residual, scaled)
            direction = scaled + size / before * direction
        return alpha

    def _times(self, values: Floats) -> Floats:
        flat, product = self._plane.ravel(), np.empty(len(values), np.float32)
        flat[self._places] = values
        width, size = self._plane.shape[1], self._stencils.size
        share(_apply_stencils, self._stencils, self._places, flat, width, product, size=size)
        return product


def _dot(first: Floats, second: Floats) -> float:
    # Not by BLAS, whose result depends on its number of threads.
    return float((first * second).sum())


@kernel
def _apply_stencils(
    queue: Queue, stencils: Floats, places: Indices, plane: Floats, width: int, product: Floats
) -> None:
    for piece in claims(queue, (len(places) + _PIECE - 1) // _PIECE):
        for i in range(piece * _PIECE, min((piece + 1) * _PIECE, len(places))):
            total = np.float32(0)
            for y in range(5):
                start, line = places[i] + (y - 2) * width - 2, np.float32(0)
                for x in range(5):
                    # An unsigned index spares the test for a negative one.
                    line += stencils[i, y, x] * plane[np.uint64(start + x)]
                total += line
            product[i] = total


@kernel
def _add_windows(image: Floats, needed: Flags, rows: Indices, stencils: Floats, z: Doubles) -> None:
    """Add each window's ``δ_ij − 1/9 − z_i · z_j`` to the rows of its unknown pixels."""
    for y in range(1, image.shape[0] - 1):
        for x in range(1, image.shape[1] - 1):
            if not needed[y, x]:
                continue
            _whiten(image, y, x, z)
            for i in range(9):
                row = rows[y + i // 3 - 1, x + i % 3 - 1]
                for j in range(9 if row >= 0 else 0):
                    alike = 1 / 9 + z[i, 0] * z[j, 0] + z[i, 1] * z[j, 1] + z[i, 2] * z[j, 2]
                    stencils[row, 2 + j // 3 - i // 3, 2 + j % 3 - i % 3] += (i == j) - alike


@inline
def _whiten(image: Floats, y: int, x: int, z: Doubles) -> None:
    """Write z with ``z zᵀ = d (dᵀd + ε)⁻¹ dᵀ``, where d is the window's colours less their mean."""
    for c in range(3):
        mean = 0.0
        for i in range(9):
            z[i, c] = image[y + i // 3 - 1, x + i % 3 - 1, c]
            mean += z[i, c] / 9
        for i in range(9):
            z[i, c] -= mean
    rr = gg = bb = _EPSILON
    rg = rb = gb = 0.0
    for i in range(9):
        r, g, b = z[i, 0], z[i, 1], z[i, 2]
        rr, gg, bb, rg, rb, gb = (
            rr + r * r,
            gg + g * g,
            bb + b * b,
            rg + r * g,
            rb + r * b,
            gb + g * b,
        )
    # Cholesky's factor, and then forward substitution.
    rr = np.sqrt(rr)
    rg, rb = rg / rr, rb / rr
    gg = np.sqrt(gg - rg * rg)
    gb = (gb - rg * rb) / gg
    bb = np.sqrt(bb - rb * rb - gb * gb)
    for i in range(9):
        z[i, 0] /= rr
        z[i, 1] = (z[i, 1] - rg * z[i, 0]) / gg
        z[i, 2] = (z[i, 2] - rb * z[i, 0] - gb * z[i, 1]) / bb
