"""How much memory a solve takes, and which solves are too large for this server."""

import math

from chaincut_server.projects.document import Document
from chaincut_server.refusals import TooLarge, check_limit, name_limit
from chaincut_server.settings import Settings

DEEP_BYTES = 20_000_000
"""What a picture's deep features take, whatever its size."""
_REGION_VOXELS = 4_000_000


def is_regional(document: Document) -> bool:
    """Whether it is a volume that is solved only in regions around its marks."""
    selects = document.options.get("mode", "objects") == "objects" and not document.model
    return bool(document.depth and document.background and selects)


def solve_bytes(shape: tuple[int, ...], classes: int, regional: bool = False) -> int:
    """An estimate of a solve's peak. Only a small copy of a large picture is solved whole."""
    pixels = math.prod(shape)
    if regional and pixels > _REGION_VOXELS:
        return pixels * 8 + solve_bytes((1, 1, _REGION_VOXELS), classes)
    if len(shape) == 3:
        return pixels * (40 + 30 * classes) + min(pixels, 8_000_000) * 50
    return pixels * (24 + 4 * classes) + min(pixels, 500_000) * (60 + 25 * classes)


def check_solvable(
    classes: int, shape: tuple[int, ...], settings: Settings, regional: bool = False
) -> None:
    solved = min(math.prod(shape), _REGION_VOXELS) if regional else math.prod(shape)
    check_limit(settings, "max_pixel_classes", classes * solved, "pixels times classes")
    # A voxel costs several times what a pixel does, so the limit on pixels alone would let one
    # volume take all of the machine's memory.
    needed = solve_bytes(shape, classes, regional)
    if len(shape) == 3 and needed > 2 * settings.max_memory_bytes:
        raise TooLarge(
            f"With {classes} classes this volume needs about {needed:,} bytes, over twice the "
            f"memory budget: {name_limit(settings, 'max_memory_bytes')}."
        )
