"""A patient with no symmetry, stored in a NIfTI file in any order and direction of its axes."""

from itertools import permutations, product

import nibabel
import numpy as np

# Along x, y and z of NIfTI's own convention, which run to the patient's right, front and top.
SIDES = "LR", "PA", "IS"
SHAPE = np.array([20, 30, 14])
SPACING = np.array([1.2, 1.0, 1.4])
EXTENT = SHAPE * SPACING
# Such as "RAS": the sides that a file's axes run towards, fastest first.
ORIENTATIONS = ["".join(codes) for order in permutations(SIDES) for codes in product(*order)]


def shade(right, front, top):
    """The value at these shares of the way towards each side. The middle has 40."""
    return 40 + 30 * (right > 0.7) + 60 * (front > 0.7) + 120 * (top > 0.7)


def nifti(orientation):
    shares = np.meshgrid(*((np.arange(n) + 0.5) / n for n in SHAPE), indexing="ij")
    affine = nibabel.affines.from_matvec(np.diag(SPACING), SPACING / 2)
    image = nibabel.Nifti1Image(shade(*shares).astype(np.uint8), affine)
    stored = image.as_reoriented(
        nibabel.orientations.ornt_transform(
            nibabel.io_orientation(affine), nibabel.orientations.axcodes2ornt(orientation)
        )
    )
    assert "".join(nibabel.aff2axcodes(stored.affine)) == orientation
    return stored.to_bytes()
