"""A mask's void is left to the solver."""

import numpy as np

from chaincut.io import Mask
from chaincut_server.inputs.refinement import loosen


def test_void_does_not_become_background():
    labels = np.zeros((40, 90), np.uint8)
    labels[:, :30] = 5
    void = np.zeros(labels.shape, bool)
    void[:, 30:60] = True
    loosened = loosen(Mask(labels, void=void))
    assert loosened.labels[20, [10, 45, 80]].tolist() == [5, 0, 1]
