"""Deformable registration on a control grid, as in section V-B, of a picture with a known warp.

Each control point takes one of 49 displacements. Its cost is the difference between the pictures
around the point, and neighbours pay the distance between their displacements, which is a metric.
Rounds of expansion moves go from a coarse grid with long steps to a fine one with short steps.
scikit-image's two optical flows get the same pictures.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import BSpline
from skimage import data, registration, transform

from chaincut import Graph
from chaincut.discrete import solve_potts
from examples.figures import make_figure, make_parser, save, show

Array = NDArray[np.float64]

# For each round, the grid's cells along the longer side, and the pixels between displacements.
ROUNDS = ((8, 3), (8, 1.5), (16, 1), (16, 0.5), (16, 0.25), (16, 0.125))
# What neighbours pay for displacements that differ by the grid's spacing, in grey values.
STIFFNESS = 0.02
NOISE = 0.01


def warp(image: Array, field: Array) -> Array:
    """The picture at each pixel plus its displacement in the (2, rows, columns) `field`."""
    places = np.indices(image.shape) + field
    warped: Array = ndimage.map_coordinates(image, places, order=1, mode="nearest")
    return warped


def make_pair(size: int, seed: int) -> tuple[Array, Array, Array]:
    """A fixed and a moving picture, each with its own noise, and the field that aligns them.

    The field is smoothed noise, so no control grid holds it exactly. It reaches 5% of the side.
    """
    rng = np.random.default_rng(seed)
    moving = transform.resize(data.immunohistochemistry().mean(axis=2) / 255, (size, size))
    field = ndimage.gaussian_filter(rng.normal(size=(2, size, size)), size / 10, axes=(1, 2))
    field *= 0.05 * size / np.hypot(*field).max()
    # Cubic, so that the pair is not made by the interpolation that registers it.
    fixed = ndimage.map_coordinates(moving, np.indices(moving.shape) + field, mode="nearest")
    noise = rng.normal(0, NOISE, field.shape)
    return fixed + noise[0], moving + noise[1], field


def spline_basis(length: int, spacing: int) -> Array:
    """(pixels, control points): the cubic B-splines along one axis."""
    knots = spacing * np.arange(-3.0, -(-length // spacing) + 4)
    basis: Array = BSpline.design_matrix(np.arange(length) + 0.5, knots, 3).toarray()
    return basis


def register(fixed: Array, moving: Array) -> Array:
    """The field with which `warp` takes the moving picture onto the fixed one."""
    field = np.zeros((2, *fixed.shape))
    for cells, step in ROUNDS:
        spacing = -(-max(fixed.shape) // cells)
        down, across = (spline_basis(length, spacing) for length in fixed.shape)
        moves = step * (np.indices((7, 7)).reshape(2, -1).T - 3.0)
        # Blurred, a match can be seen from the displacement nearest to it.
        target, source = (
            ndimage.gaussian_filter(each, max(step / 2, 0.7)) for each in (fixed, moving)
        )
        costs = [
            down.T @ np.abs(target - warp(source, field + move[:, None, None])) @ across
            for move in moves
        ]
        labels = solve_potts(
            Graph.grid(costs[0].shape, STIFFNESS / 2),
            np.array(costs) / spacing**2,
            metric=np.linalg.norm(moves[:, np.newaxis] - moves, axis=2) / spacing,
            start=np.full(costs[0].shape, len(moves) // 2),
        ).labels
        field += down @ np.moveaxis(moves[labels], -1, 0) @ across.T
    return field


def error(field: Array, truth: Array) -> Array:
    """Each pixel's distance from its true place."""
    distances: Array = np.hypot(*(field - truth))
    return distances


def main(argv: list[str] | None = None) -> None:
    parser = make_parser(__doc__, "registration")
    parser.add_argument("--size", type=int, choices=(64, 128, 256), default=256)
    parser.add_argument("--seed", type=int, default=0, help="of the warp and the noise")
    arguments = parser.parse_args(argv)

    fixed, moving, truth = make_pair(arguments.size, arguments.seed)
    found = register(fixed, moving)
    for name, field in {
        "Unregistered": np.zeros_like(truth),
        "Control grid": found,
        "optical_flow_tvl1": registration.optical_flow_tvl1(fixed, moving),
        "optical_flow_ilk": registration.optical_flow_ilk(fixed, moving),
    }.items():
        errors = error(field, truth)
        print(
            f"{name}: off by {errors.mean():.2f} pixels in the mean, "
            f"and {np.percentile(errors, 95):.2f} at the 95th percentile"
        )

    figure, panels = make_figure("abcd", 2.7)
    show(panels["a"], moving, "True (yellow), found (black)")
    for field, colour, width in ((truth, "gold", 3), (found, "black", 1)):
        rows, columns = np.indices(fixed.shape) + field
        lines = slice(arguments.size // 16, None, arguments.size // 8)
        panels["a"].plot(columns[lines].T, rows[lines].T, color=colour, linewidth=width)
        panels["a"].plot(columns[:, lines], rows[:, lines], color=colour, linewidth=width)
    panels["a"].set(xlim=(0, arguments.size - 1), ylim=(arguments.size - 1, 0))
    show(panels["b"], fixed - moving, "Difference before", vmin=-0.3, vmax=0.3)
    show(panels["c"], fixed - warp(moving, found), "After", vmin=-0.3, vmax=0.3)
    errors = show(panels["d"], error(found, truth), "Error in pixels", cmap="magma", vmin=0, vmax=2)
    figure.colorbar(errors, shrink=0.8, extend="max")
    save(figure, arguments.output)


if __name__ == "__main__":
    main()
