"""Place masts so that every house is in range of one: set cover, as in Algorithm 9.

The primal-dual schema stands beside the optimum of SciPy's integer programming.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.patches import Circle
from numpy.typing import NDArray
from scipy import optimize

from chaincut.discrete import solve_set_cover
from examples.figures import make_figure, make_parser, save


class Town(NamedTuple):
    """Houses in the unit square, and the sites, ranges and costs of the masts on offer."""

    houses: NDArray[np.float64]
    sites: NDArray[np.float64]
    ranges: NDArray[np.float64]
    costs: NDArray[np.float64]

    @property
    def membership(self) -> NDArray[np.bool_]:
        """(houses, masts): which house is in range of which mast."""
        distances = np.linalg.norm(self.houses[:, np.newaxis] - self.sites, axis=2)
        in_range: NDArray[np.bool_] = distances <= self.ranges
        return in_range


def make_town(seed: int, houses: int = 150, masts: int = 80) -> Town:
    """A random town, without the houses that no mast reaches."""
    rng = np.random.default_rng(seed)
    ranges = rng.uniform(0.08, 0.22, masts)
    town = Town(rng.random((houses, 2)), rng.random((masts, 2)), ranges, 1 + 60 * ranges**2)
    return town._replace(houses=town.houses[town.membership.any(axis=1)])


def cheapest_cover(town: Town) -> NDArray[np.intp]:
    """The masts of an optimal cover, by branch and bound."""
    covered = optimize.LinearConstraint(town.membership, lb=1)
    found = optimize.milp(town.costs, constraints=covered, integrality=1, bounds=(0, 1))
    return np.flatnonzero(found.x > 0.5)


def main(argv: list[str] | None = None) -> None:
    parser = make_parser(__doc__, "set_cover")
    parser.add_argument("--seed", type=int, default=0, help="of the random town")
    arguments = parser.parse_args(argv)

    town = make_town(arguments.seed)
    cover, best = solve_set_cover(town.membership, town.costs), cheapest_cover(town)
    least = town.costs[best].sum()
    print(f"Lower bound {cover.lower_bound:.1f}, optimum {least:.1f}, cover {cover.cost:.1f}")
    print(
        f"Proven within a factor of {cover.cost / cover.lower_bound:.2f}; "
        f"the guarantee is {cover.frequency}"
    )

    figure, panels = make_figure("ab", 5.4)
    x, y = town.houses.T
    titles = (
        f"Primal-dual schema: cost {cover.cost:.1f}, lower bound {cover.lower_bound:.1f}",
        f"Optimum: cost {least:.1f}",
    )
    for panel, chosen, title in zip(panels.values(), (cover.chosen, best), titles, strict=True):
        for mast in chosen:
            panel.add_patch(Circle(town.sites[mast], town.ranges[mast], alpha=0.2, ec="navy"))
        panel.scatter(x, y, s=6, c="black", label="House")
        panel.set(title=title, aspect=1, xlim=(-0.1, 1.1), ylim=(-0.1, 1.1), xticks=[], yticks=[])
    panels["a"].scatter(x, y, s=40 * cover.duals, c="crimson", label="Its price, by area")
    panels["a"].legend(loc="lower center", ncols=2, markerscale=0.8)
    save(figure, arguments.output)


if __name__ == "__main__":
    main()
