"""highdicom, which is left out where installing it would take a compiler."""

from importlib.util import find_spec

from chaincut.io.limits import FileError


def require_highdicom() -> None:
    if find_spec("highdicom") is None:
        raise FileError(
            "DICOM SEG needs the package highdicom, which is not installed by itself on Python "
            "3.14 or on Windows on ARM. Install it with: pip install highdicom. That takes a C++ "
            "compiler. NIfTI and .seg.nrrd need nothing more."
        )
