"""Parallel MRI from a fifth of k-space, with simulated coils: equation 58 and Figures 8 and 9.

It minimises f(x) + g(Lx) + h(x). f holds the background at zero, g is the sum of the moduli of
the wavelet details Lx, and h is the misfit to the coils' samples. A complex picture is passed as
(pixels, 2): its real and imaginary parts.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, sparse
from skimage import data, transform

from chaincut import splitting
from examples.convergence import Array, add_seconds, plot_traces, print_arrivals, trace_methods
from examples.figures import make_figure, make_parser, save, show

Complex = NDArray[np.complex128]

COILS, ACCELERATION, NOISE = 8, 5, 0.01
# The weight of g.
SPARSITY = 0.002
# L is scaled by this, and g by its inverse. That keeps the problem, and lengthens the steps in x.
BALANCE = 0.3


class Scan(NamedTuple):
    """A simulated acquisition."""

    truth: Complex
    support: NDArray[np.bool_]
    sensitivities: Complex
    """(coils, rows, columns). Their squared moduli sum to 1."""
    sampled: NDArray[np.bool_]
    samples: Complex
    """Each coil's k-space, with zeros where it is not sampled."""

    def combine(self, spectra: Complex) -> Complex:
        """The adjoint of the acquisition."""
        views = fft.ifft2(spectra * self.sampled, norm="ortho", overwrite_x=True)
        picture: Complex = np.vecdot(self.sensitivities.T, views.T).T
        return picture

    def snr(self, picture: Complex) -> float:
        """The signal-to-noise ratio of a reconstruction, in decibels."""
        noise = np.square(np.abs(picture.ravel() - self.truth.ravel())).sum()
        return float(10 * np.log10(np.square(np.abs(self.truth)).sum() / noise))


def simulate(size: int) -> Scan:
    """The Shepp–Logan phantom with a smooth phase, inside a ring of coils."""
    rng = np.random.default_rng(0)
    y, x = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j]
    density = transform.resize(data.shepp_logan_phantom(), (size, size))
    truth = density * np.exp(1j * (x + y**2))
    # The field of a straight wire falls with the distance, and turns around it.
    wires = 1.5 * np.exp(2j * np.pi * np.arange(COILS) / COILS)
    fields = 1 / (x + 1j * y - wires[:, None, None])
    sensitivities = fields / np.linalg.norm(fields, axis=0)
    # The chance of a sample falls linearly with its frequency, and the lowest are all taken.
    radius = np.hypot(*np.meshgrid(fft.fftfreq(size), fft.fftfreq(size))) * np.sqrt(2)
    order = np.where(radius < 0.08, 0, rng.random(radius.shape) / (1.001 - radius))
    sampled = order <= np.quantile(order, 1 / ACCELERATION)
    noise = rng.normal(0, NOISE / np.sqrt(2), (2, *sensitivities.shape))
    samples = sampled * (fft.fft2(sensitivities * truth, norm="ortho") + noise[0] + 1j * noise[1])
    return Scan(truth, ndimage.binary_fill_holes(density > 0), sensitivities, sampled, samples)


def haar_details(size: int) -> Any:
    """The three detail bands of one level of the undecimated, periodic Haar frame."""
    same = sparse.eye_array(size)
    following = sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)
    low, high = (same + following) / 2, (same - following) / 2
    return sparse.vstack([sparse.kron(*pair) for pair in ((low, high), (high, low), (high, high))])


def as_complex(x: Array) -> Complex:
    """The pixels of (pixels, 2) parts."""
    return x[:, 0] + 1j * x[:, 1]


def make_problem(scan: Scan) -> dict[str, Any]:
    """The arguments of `splitting.minimise`."""

    def clear_background(x: Array, step: float) -> Array:
        return x * scan.support.reshape(-1, 1)

    def shrink_moduli(details: Array, step: float) -> Array:
        moduli = np.sqrt(np.einsum("ij,ij->i", details, details))[:, np.newaxis]
        threshold = step * SPARSITY / BALANCE
        shrunk: Array = details * (1 - threshold / np.maximum(moduli, threshold))
        return shrunk

    def gradient(x: Array) -> Array:
        views = scan.sensitivities * as_complex(x).reshape(scan.truth.shape)
        misfit = fft.fft2(views, norm="ortho", overwrite_x=True)
        misfit -= scan.samples
        slope = scan.combine(misfit).ravel()
        return np.column_stack([slope.real, slope.imag])

    return {
        "start": np.zeros((scan.truth.size, 2)),
        "terms": [(shrink_moduli, BALANCE * haar_details(len(scan.truth)))],
        "f": clear_background,
        # The sensitivities and the transform keep a picture's norm, and sampling only lowers it.
        "h": splitting.Smooth(gradient, lipschitz=1),
    }


def main(argv: list[str] | None = None) -> None:
    parser = make_parser(__doc__, "mri")
    parser.add_argument("--size", type=int, choices=(32, 64, 128, 256), default=128)
    add_seconds(parser)
    arguments = parser.parse_args(argv)

    scan = simulate(arguments.size)
    problem = make_problem(scan)
    found = as_complex(splitting.minimise(**problem, tolerance=1e-5).solution)
    filled, final = scan.combine(scan.samples) * scan.support, scan.snr(found)
    print(
        f"SNR: {scan.snr(filled):.1f} dB with zeros for the missing samples, {final:.1f} dB solved"
    )
    iterate = partial(splitting.iterate, **problem)
    traces = trace_methods(iterate, lambda x: scan.snr(as_complex(x)), arguments.seconds)
    print_arrivals(traces, "within 0.1 dB of that", lambda snr: np.abs(snr - final) < 0.1)

    figure, panels = make_figure("abcde;fffff", 5.4)
    show(panels["a"], np.abs(scan.truth), "Truth", vmin=0, vmax=0.6)
    show(panels["b"], np.abs(scan.sensitivities[0] * scan.truth), f"One coil of {COILS}", vmax=0.3)
    show(panels["c"], fft.fftshift(scan.sampled), "k-space samples")
    for key, name, picture in (("d", "Zero-filled", filled), ("e", "Solved", found)):
        moduli = np.abs(picture).reshape(scan.truth.shape)
        show(panels[key], moduli, f"{name}: {scan.snr(picture):.1f} dB", vmin=0, vmax=0.6)
    plot_traces(panels["f"], traces, "SNR (dB)")
    save(figure, arguments.output)


if __name__ == "__main__":
    main()
