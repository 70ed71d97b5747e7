"""Seeded problems, generated or made from scikit-image's sample pictures."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator
from skimage import color, data, transform

from chaincut import Graph, fused_lasso
from chaincut.graphs import read_dimacs

Network = tuple[Graph, np.ndarray, np.ndarray]


def random_graph(n: int, ratio: float, rng: np.random.Generator) -> Graph:
    """An Erdős–Rényi graph with `ratio` edges to a vertex, all of weight 1."""
    pairs = np.column_stack(np.triu_indices(n, 1))
    return Graph(n, rng.choice(pairs, round(ratio * n), replace=False))


def scaled(graph: Graph, factor: float) -> Graph:
    return Graph(graph.num_vertices, graph.edges, factor * graph.weights)


def with_active_share(graph: Graph, values: np.ndarray, share: float) -> tuple[Graph, float]:
    """The graph, scaled so that about this share of its edges jump at the optimum."""
    low, high = -4.0, 1.0
    for _ in range(12):
        trial = scaled(graph, 10 ** ((low + high) / 2))
        first, second = fused_lasso(trial, values, 1e-12).solution[graph.edges.T]
        found = np.mean(abs(first - second) > 1e-7)
        low, high = ((low + high) / 2, high) if found > share else (low, (low + high) / 2)
    return trial, found


def three_moons(seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points, true classes and 5% of them as labels, after Garcia-Cardona et al. 2014.

    Three half circles of 500 points each lie in 100 dimensions, under noise of variance 0.02.
    """
    rng = np.random.default_rng(seed)
    moon = np.repeat(np.arange(3), 500)
    centres, radii = np.array([0, 3, 1.5 + 0.4j]), np.array([1, 1, -1.5])
    plane = centres[moon] + radii[moon] * np.exp(1j * rng.uniform(0, np.pi, 1500))
    points = rng.normal(0, 0.02**0.5, (1500, 100))
    points[:, :2] += np.column_stack([plane.real, plane.imag])
    labelled = np.concatenate([rng.permutation(500) < 25 for _ in range(3)])
    return points, moon + 1, (moon + 1) * labelled


def noisy_picture(weight: float) -> tuple[np.ndarray, list[np.ndarray]]:
    """A 512 × 512 photograph under noise, and weights that are lower across its edges."""
    values = data.camera() / 255 + np.random.default_rng(0).normal(0, 0.1, (512, 512))
    smooth = ndimage.gaussian_filter(values, 2)
    return values, [weight * np.exp(-10 * abs(np.diff(smooth, axis=axis))) for axis in (0, 1)]


def noisy_cloud(n: int, weight: float) -> tuple[Graph, np.ndarray]:
    """The 10 nearest neighbours of points in a cube, with a ball and a half space under noise."""
    rng = np.random.default_rng(0)
    points = rng.random((n, 3))
    clean = (np.linalg.norm(points - 0.5, axis=1) < 0.35) + 0.5 * (points[:, 0] > points[:, 1])
    return Graph.nearest_neighbours(points, neighbours=10, weight=weight), clean + rng.normal(
        0, 0.25, n
    )


def blurred_picture() -> tuple[LinearOperator, np.ndarray]:
    """A diagonal motion blur of radius 3, and an 87 × 116 photograph under it and under noise."""
    picture = transform.resize(color.rgb2gray(data.coffee()), (87, 116))

    def blur(values: np.ndarray) -> np.ndarray:
        return ndimage.convolve(values.reshape(87, 116), np.eye(7) / 7, mode="constant").ravel()

    noise = np.random.default_rng(0).normal(0, 0.01, picture.size)
    return LinearOperator((picture.size,) * 2, blur, blur, dtype=float), blur(picture) + noise


def _through_dimacs(arcs: np.ndarray) -> Network:
    """Rows of tail, head and capacity, from the first node to the last."""
    count = arcs[:, :2].max() + 1
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "network.max"
        header = f"p max {count} {len(arcs)}\nn 1 s\nn {count} t"
        np.savetxt(path, arcs + np.array([1, 1, 0]), "a %d %d %d", header=header, comments="")
        return read_dimacs(path)


def frames(side: int, count: int) -> Network:
    """After Goldfarb and Grigoriadis' RMF: rigid grids, each matched to the next at random."""
    rng, size = np.random.default_rng(0), side**2
    grid = Graph.grid((side, side)).edges
    inner = np.vstack([np.vstack([grid, grid[:, ::-1]]) + k * size for k in range(count)])
    heads = np.concatenate([rng.permutation(size) + k * size for k in range(1, count)])
    between = np.column_stack([np.arange(len(heads)), heads, rng.integers(1, 101, len(heads))])
    rigid = np.column_stack([inner, np.full(len(inner), 100 * size)])
    return _through_dimacs(np.vstack([rigid, between]))


def levels(width: int, count: int) -> Network:
    """After Washington's random level graph: three random arcs from each node to the next level."""
    rng, last = np.random.default_rng(0), width * count + 1
    tails = np.repeat(np.arange(width * (count - 1)), 3)
    heads = (tails // width + 1) * width + rng.integers(0, width, len(tails))
    arcs = np.column_stack([tails + 1, heads + 1, rng.integers(1, 101, len(tails))])
    ends = [arc for k in range(1, width + 1) for arc in ((0, k, 300), (last - k, last, 300))]
    return _through_dimacs(np.vstack([arcs, ends]))


def segmentation(diagonals: bool) -> Network:
    """Coins against their ground, by brightness, on a grid with 4 or 8 neighbours."""
    picture = data.coins()[::4, ::4] / 255
    pixels = np.arange(picture.size).reshape(picture.shape)
    pairs = [(pixels[:-1], pixels[1:]), (pixels[:, :-1], pixels[:, 1:])]
    pairs += [(pixels[:-1, :-1], pixels[1:, 1:]), (pixels[:-1, 1:], pixels[1:, :-1])] * diagonals
    edges = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    values = picture.ravel()
    weights = np.exp(-30 * np.diff(values[edges]).ravel() ** 2) / len(pairs)
    return Graph(picture.size, edges, weights), (values - 0.25) ** 2, (values - 0.65) ** 2


def stereo() -> Network:
    """One expansion move of a stereo pair: keep a disparity of 3 pixels, or take one of 6."""
    left, right = (color.rgb2gray(side)[::8, ::8] for side in data.stereo_motorcycle()[:2])
    source, sink = (np.minimum(abs(left - np.roll(right, d, axis=1)), 0.1) for d in (3, 6))
    weights = [np.where(abs(np.diff(left, axis=axis)) < 0.03, 0.06, 0.02) for axis in (0, 1)]
    return Graph.grid(left.shape, weights), source, sink


NETWORKS: dict[str, Callable[[], Network]] = {
    "frames, long": lambda: frames(6, 48),
    "frames, wide": lambda: frames(20, 5),
    "random levels": lambda: levels(32, 64),
    "stereo, grid": stereo,
    "coins, grid": lambda: segmentation(False),
    "coins, 8 neighbours": lambda: segmentation(True),
}
