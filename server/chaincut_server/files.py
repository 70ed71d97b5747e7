"""`chaincut segment`: from files to files."""

import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import chaincut
from chaincut.io import (
    EXPORT_FORMATS,
    ExportFormat,
    Segmentation,
    format_for_path,
    read_mask,
    read_picture,
)
from chaincut.options import Options
from chaincut_server.refinement import loosen


def segment_files(
    image: Path,
    scribbles: Path,
    outputs: Sequence[Path],
    *,
    format: str | None,
    chosen: Sequence[int] | None,
    refine: bool,
    max_pixels: int,
    options: dict[str, Any],
) -> None:
    # Mistakes in the command come out before the slow part.
    Options(**options)
    exports = {output: _plan_output(output, format, (image, scribbles)) for output in outputs}

    with _naming(image):
        picture = read_picture(image, max_pixels=max_pixels)
    with _naming(scribbles):
        mask = read_mask(scribbles, picture.shape, max_pixels=max_pixels, image_name=image.name)
    for path, notes in ((image, picture.notes), (scribbles, mask.notes)):
        for note in notes:
            print(f"chaincut: {path}: {note}", file=sys.stderr)
    if refine:
        mask = loosen(mask)

    result = chaincut.segment(picture.pixels, mask.labels, **options)
    if not result.converged:
        print(f"chaincut: not settled after {result.iterations} iterations", file=sys.stderr)
    segmentation = Segmentation(
        picture,
        np.asarray(result.labels, np.uint8),
        mask.classes,
        image.name,
        lambda: result.probabilities,
        chosen,
    )
    for output, export in exports.items():
        _write_whole(output, export.write(segmentation))


def _plan_output(output: Path, format: str | None, inputs: Sequence[Path]) -> ExportFormat:
    if not output.parent.is_dir():
        raise ValueError(f"{output}: there is no folder {output.parent}")
    if output.is_dir():
        raise ValueError(f"{output} is a folder; name a file in it")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise ValueError(f"{output} is an input, and would be overwritten")
    if format is None:
        return format_for_path(output)
    if format not in EXPORT_FORMATS:
        raise ValueError(f"there is no format {format!r}; there are {', '.join(EXPORT_FORMATS)}")
    return EXPORT_FORMATS[format]


def _write_whole(output: Path, content: bytes) -> None:
    """An interrupted run leaves the old file or the new one, never a part."""
    if output.exists() and not output.is_file():
        output.write_bytes(content)  # A pipe or a device, such as /dev/stdout.
        return
    target = output.resolve()
    partial = target.with_name(f".chaincut-{secrets.token_hex(4)}.part")
    try:
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(output)) from error
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
