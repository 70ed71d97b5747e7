"""The type of an array of class ids: labels, scribbles and masks alike."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

Label = np.uint8
"""One class id. 0 stands for no class: unpainted, or not labelled."""

Labels = NDArray[Label]

MAX_LABEL: Final = int(np.iinfo(Label).max)
