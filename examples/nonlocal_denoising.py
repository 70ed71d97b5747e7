"""Denoising by total variation on a nonlocal graph: equation 57 and Figures 6 and 7.

Each pixel is joined to those whose patches are most like its own. It minimises
½ ‖x − noisy‖² + g(Lx), where L takes the weighted differences along the edges, and g sums their
Euclidean norm at each pixel: it is the support function of one ball for each pixel.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage, sparse
from skimage import data, metrics, restoration

from chaincut import splitting
from examples.convergence import Array, add_seconds, plot_traces, print_arrivals, trace_methods
from examples.figures import make_figure, make_parser, save, show

NOISE = 20 / 255
# A pixel's neighbours are the best of those within REACH, by patches of PATCH × PATCH.
NEIGHBOURS, REACH, PATCH = 10, 7, 7
# The weight of g.
SMOOTHING = 0.1


def make_pictures(size: int) -> tuple[Array, Array]:
    """A piece of scikit-image's brick wall, and the same with Gaussian noise."""
    clean = data.brick()[:size, :size] / 255
    return clean, clean + np.random.default_rng(0).normal(0, NOISE, clean.shape)


def nonlocal_differences(noisy: Array) -> Any:
    """L, with NEIGHBOURS rows for each pixel in turn. A pixel's edge weights sum to 1."""
    pixels = np.arange(noisy.size).reshape(noisy.shape)
    padded, side = np.pad(pixels, REACH, constant_values=-1), 2 * REACH + 1
    others = np.lib.stride_tricks.sliding_window_view(padded, (side, side)).reshape(
        *noisy.shape, -1
    )
    mirrored = np.lib.stride_tricks.sliding_window_view(
        np.pad(noisy, REACH, "reflect"), (side, side)
    )
    squares = np.square(mirrored.reshape(others.shape) - noisy[..., np.newaxis])
    distances = ndimage.uniform_filter(squares, PATCH, axes=(0, 1))
    distances[(others < 0) | (others == pixels[..., np.newaxis])] = np.inf
    best = distances.argpartition(NEIGHBOURS)[..., :NEIGHBOURS]
    weights = np.exp(-np.take_along_axis(distances, best, -1) / (2 * NOISE**2))
    roots = np.sqrt(weights / weights.sum(axis=-1, keepdims=True)).ravel()
    identity = sparse.eye_array(noisy.size, format="csr")
    heads, tails = np.take_along_axis(others, best, -1).ravel(), pixels.repeat(NEIGHBOURS)
    return sparse.diags_array(roots) @ (identity[heads] - identity[tails])


def norms(differences: Array) -> Array:
    """(pixels, 1): the Euclidean norm of each pixel's differences."""
    groups = differences.reshape(-1, NEIGHBOURS)
    lengths: Array = np.sqrt(np.einsum("ij,ij->i", groups, groups))[:, np.newaxis]
    return lengths


def shrink_norms(differences: Array, step: float) -> Array:
    """The prox of g."""
    kept = 1 - step * SMOOTHING / np.maximum(norms(differences), step * SMOOTHING)
    return (differences.reshape(-1, NEIGHBOURS) * kept).ravel()


def make_problem(noisy: Array, matrix: Any) -> dict[str, Any]:
    """The arguments of `splitting.minimise`."""
    values = noisy.ravel()
    return {
        "start": values,
        "terms": [(shrink_norms, matrix)],
        "h": splitting.Smooth(lambda x: x - values, lipschitz=1),
    }


def energy(noisy: Array, matrix: Any, x: Array) -> float:
    """What is minimised."""
    return float(np.square(x - noisy.ravel()).sum() / 2 + SMOOTHING * norms(matrix @ x).sum())


def lower_bound(noisy: Array, matrix: Any, dual: Array) -> float:
    """The dual's value, at a point whose norms are at most SMOOTHING."""
    pull = matrix.T @ dual
    return float((pull * (noisy.ravel() - pull / 2)).sum())


def main(argv: list[str] | None = None) -> None:
    parser = make_parser(__doc__, "nonlocal_denoising")
    parser.add_argument("--size", type=int, choices=(32, 64, 128, 256), default=128)
    add_seconds(parser)
    arguments = parser.parse_args(argv)

    clean, noisy = make_pictures(arguments.size)
    matrix = nonlocal_differences(noisy)
    problem = make_problem(noisy, matrix)
    solved = splitting.minimise(**problem, max_iterations=1000)
    psnr = partial(metrics.peak_signal_noise_ratio, clean, data_range=1)
    # The peers get the weight that suits this picture best.
    local = (restoration.denoise_tv_chambolle(noisy, weight) for weight in np.arange(2, 16) / 100)
    means = (
        restoration.denoise_nl_means(noisy, PATCH, REACH, h * NOISE, sigma=NOISE)
        for h in np.arange(3, 11) / 10
    )
    pictures = {
        "Noisy": noisy,
        "Local TV": max(local, key=psnr),
        "NL-means": max(means, key=psnr),
        "Nonlocal TV": solved.solution.reshape(noisy.shape),
    }
    titles = [f"{name}: {psnr(picture):.1f} dB" for name, picture in pictures.items()]
    print("PSNR.", "; ".join(titles))

    bound = lower_bound(noisy, matrix, solved.duals[0])
    traces = trace_methods(
        partial(splitting.iterate, **problem),
        lambda x: energy(noisy, matrix, x) / bound - 1,
        arguments.seconds,
    )
    print_arrivals(traces, "proven within 0.1% of the least energy", lambda excess: excess < 1e-3)

    figure, panels = make_figure("abcde;fffff", 5.4)
    for key, picture, title in zip(
        "abcde", [clean, *pictures.values()], ["Truth", *titles], strict=True
    ):
        show(panels[key], picture, title, vmin=0.2, vmax=0.8)
    plot_traces(panels["f"], traces, "Relative gap")
    panels["f"].set_yscale("log")
    save(figure, arguments.output)


if __name__ == "__main__":
    main()
