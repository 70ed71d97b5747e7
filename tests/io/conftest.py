from io import BytesIO

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data


@pytest.fixture(scope="session")
def photo():
    """A small colour photograph that is wider than it is high."""
    return np.ascontiguousarray(data.astronaut()[40:232:4, 100:356:4])


@pytest.fixture(scope="session")
def save():
    """The bytes of an array or a Pillow image, saved by Pillow."""

    def save(image, format="PNG", **options):
        file = BytesIO()
        image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
        image.save(file, format, **options)
        return file.getvalue()

    return save


@pytest.fixture(scope="session")
def save_tiff():
    def save_tiff(array, **options):
        file = BytesIO()
        tifffile.imwrite(file, array, **options)
        return file.getvalue()

    return save_tiff


@pytest.fixture(scope="session")
def save_npy():
    def save_npy(array):
        file = BytesIO()
        np.save(file, array)
        return file.getvalue()

    return save_npy


@pytest.fixture
def awkward_labels():
    """Ids 2, 7 and 200, with a hole, an island, several pieces, a lone pixel and a pinch."""
    labels = np.full((48, 64), 2, np.uint8)
    labels[4:24, 4:30] = 7
    labels[9:19, 9:22] = 2
    labels[12:15, 12:16] = 7
    labels[30:48, 50:64] = 7
    labels[40, 10] = 200
    labels[30:33, 20:23] = 200
    labels[31, 21] = labels[32, 22] = 2
    labels[0, 40:50] = 200
    return labels


@pytest.fixture(scope="session")
def save_nifti():
    """The bytes of an array in nibabel's order, columns first."""
    import nibabel

    def save_nifti(array, affine, *, kind=nibabel.Nifti1Image, unit="mm", **options):
        image = kind(array, affine, **options)
        image.header.set_xyzt_units(unit)
        return image.to_bytes()

    return save_nifti


@pytest.fixture(scope="session")
def voxels():
    """Values that are all different, in any shape."""
    return lambda *shape: np.arange(np.prod(shape), dtype=np.uint16).reshape(shape)
