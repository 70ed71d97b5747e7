import numpy as np
from scipy.special import log_softmax

from chaincut.segmentation.unaries.combiner import Network
from training.descent import fit, gradient
from training.samples import Samples


def logits(network, inputs):
    hidden = np.maximum(inputs @ network.first + network.first_bias, 0)
    return np.maximum(hidden @ network.second + network.second_bias, 0) @ network.last


def test_the_gradient_matches_finite_differences():
    random = np.random.default_rng(0)
    shapes = [(3, 4), (4,), (4, 4), (4,), (4,)]
    network, step = (Network(*(random.normal(size=s) for s in shapes)) for _ in range(2))
    inputs, truth = random.normal(size=(20, 3, 3)), random.integers(3, size=20)

    def loss(distance):
        moved = Network(*(a + distance * b for a, b in zip(network, step, strict=True)))
        return -log_softmax(logits(moved, inputs), axis=1)[np.arange(20), truth].mean()

    slopes = gradient(network, inputs.reshape(-1, 3), [(truth, 3)])
    along = sum((slope * part).sum() for slope, part in zip(slopes, step, strict=True))
    np.testing.assert_allclose(along, (loss(1e-6) - loss(-1e-6)) / 2e-6, rtol=1e-4)


def test_a_fit_finds_the_telling_input_for_any_number_of_classes():
    random = np.random.default_rng(0)
    inputs = [random.normal(50, 10, (5000, classes, 4)).astype(np.float16) for classes in (2, 5)]
    samples = [Samples(x, x[..., 1].argmax(axis=1)) for x in inputs]
    network = fit(samples, (8, 4), 1, 20, random)
    for x, answers in samples:
        assert (logits(network, x).argmax(axis=1) == answers).mean() > 0.9
