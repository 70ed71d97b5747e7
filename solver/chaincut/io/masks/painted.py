"""Class ids from a picture of a mask: grey ids, palette indices, or colours on a ground."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from chaincut.io.classes import (
    MAX_INSTANCE,
    LabelClass,
    default_class,
    hex_colour,
    ids_in,
    read_class_table,
)
from chaincut.io.colour import to_srgb
from chaincut.io.decoders import decode
from chaincut.io.decoders.raster import Raster, to_bytes
from chaincut.io.limits import FileError, reporting_damage
from chaincut.io.masks.colours import BLACK, CLEAR, WHITE, Colours, hue_order, pack, unpack
from chaincut.io.masks.conventions import (
    IGNORED_VALUES,
    VOC_VOID,
    are_strokes_on,
    is_rim,
    voc_palette,
    with_void,
)
from chaincut.io.masks.mask import Mask, assign_ids, check_fit
from chaincut.io.masks.request import MaskRequest
from chaincut.io.masks.soft_edges import harden, has_soft_edges, opaque_enough
from chaincut.io.text import parse_json
from chaincut.labels import MAX_LABEL, Label

# Nobody paints in a grey this dark, so such values are ids.
_DARK = 48
_SOFT_NOTE = "The mask has soft edges; they were given to the nearest class or left unpainted."
_WHITE_NOTE = "The mask is mostly white, so white was read as unpainted."


def from_picture(request: MaskRequest) -> Mask:
    """Read a picture in any format that there is a reader for."""
    raster = decode(request.file(), request.max_pixels, request.expected)
    check_fit(raster.samples.shape, request.shape)
    if request.is_binary:
        return Mask(np.asarray(raster.samples.any(axis=2), Label))
    return from_raster(raster)


def from_raster(raster: Raster) -> Mask:
    """Read decoded samples as classes, and keep the decoder's notes."""
    with reporting_damage(raster.format):
        mask = _classify(raster)
    return replace(mask, notes=raster.notes + mask.notes) if raster.notes else mask


def _classify(raster: Raster) -> Mask:
    if raster.model == "channels":
        raise FileError(
            f"The mask has {raster.samples.shape[2]} channels; "
            "expected one channel of class ids, or colours."
        )
    if raster.class_table and raster.samples.shape[2] == 1 and raster.samples.dtype == np.uint8:
        # An editor may keep the table while it changes the pixels, so they are checked too.
        classes = read_class_table(raster.class_table)
        if _matches_table(raster, classes):
            return Mask(raster.samples[..., 0], classes)
    if raster.class_table and raster.samples.shape[2] == 1 and raster.samples.dtype.kind == "u":
        spans = parse_json(raster.class_table.encode()).get("objects")
        if spans is not None:
            return _from_objects(
                raster.samples[..., 0], spans, read_class_table(raster.class_table)
            )
    if raster.no_data is not None:
        low, high = raster.no_data
        known = (raster.samples < low) | (raster.samples > high)
        if not known.all() and raster.samples.shape[2] == 1:
            zeroed = np.where(known, raster.samples, 0).astype(raster.samples.dtype)
            raster = replace(raster, samples=zeroed)
    if raster.palette is not None and _indices_are_ids(raster, raster.palette):
        return _from_palette(raster.samples[..., 0], raster.palette)

    # A colour profile is for display, and would change the ids.
    samples, _ = to_srgb(replace(raster, icc_profile=None))
    if raster.lossy:
        return _from_lossy(to_bytes(samples), raster)
    is_grey = samples.shape[2] == 1 or bool((samples[..., 1:] == samples[..., :1]).all())
    is_array = raster.format in ("NumPy", "NIfTI")
    if is_grey and (samples.dtype != np.uint8 or raster.stretch > 1 or is_array):
        values = replace(raster, samples=samples[..., 0]).unstretched().samples
        mask = _from_numbers(values if raster.alpha is None else values * (raster.alpha > 0))
        if raster.stretch > 1 and raster.alpha is None and not is_array:
            white = samples[..., 0] == 255
            if len(mask.classes) == 1 and are_strokes_on(white, only_black=True):
                return Mask((~white).view(Label), notes=(_WHITE_NOTE,))
        may_be_voc = raster.format != "NIfTI" and mask.has_own_ids and not mask.notes
        return (_as_voc(mask.labels[..., None]) if may_be_voc else None) or mask
    if samples.dtype != np.uint8:
        fits = samples.dtype.kind in "iu" and samples.min() >= 0 and samples.max() <= 255
        samples = samples.astype(np.uint8) if fits else to_bytes(samples)
    voc = _as_voc(samples) if raster.alpha is None else None
    return voc or _from_paint(samples, raster.alpha)


def _from_objects(
    ids: NDArray[Any], spans: list[list[int]], classes: tuple[LabelClass, ...]
) -> Mask:
    """Our instance TIFF: from the first id of each span on, objects are of the span's class."""
    firsts, class_ids = np.array(spans or [[1, 1]], np.int64).T
    places = np.searchsorted(firsts[1:], ids, side="right")
    labels = np.where(ids, class_ids.astype(Label)[places], Label(0))
    return Mask(labels, classes, instances=ids)


def _as_voc(samples: NDArray[np.uint8]) -> Mask | None:
    """A mask with Pascal VOC's void that has lost its palette: as its indices, or its colours."""
    if samples.shape[2] == 1:
        values = samples[..., 0]
        void = values == MAX_LABEL
        return with_void(Mask(values), void, MAX_LABEL) if _is_void(void, values) else None
    colours, palette = pack(samples), voc_palette()
    found, known = _distinct(colours, BLACK), pack(palette)
    if known[MAX_LABEL] not in found or not np.isin(found, known).all():
        return None
    order = np.argsort(known).astype(Label)
    return _from_palette(order[np.searchsorted(known[order], colours)], palette)


def _matches_table(raster: Raster, classes: tuple[LabelClass, ...]) -> bool:
    used, palette = ids_in(raster.samples[..., 0]), raster.palette
    colours = {c.id: c.rgb for c in classes}
    return all(
        id in colours and (palette is None or colours[id] == tuple(palette[id])) for id in used
    )


def _indices_are_ids(raster: Raster, palette: NDArray[np.uint8]) -> bool:
    """Whether the indices are class ids. In paint programs' palettes, order means nothing."""
    indices = raster.samples[..., 0]
    counts = np.bincount(indices.ravel(), minlength=len(palette))
    used, colours = np.flatnonzero(counts), pack(palette)
    if len(palette) > MAX_LABEL + 1 and used[-1] > MAX_LABEL:
        return False
    if (palette[used] == palette[used, :1]).all():
        greys = palette[used, 0]
        if len(set(greys)) == len(used) and ((greys > 0) & (greys < _DARK)).any():
            return False
    if raster.alpha is not None:
        clear = raster.alpha == 0
        if clear.any() and not np.array_equal(clear, indices == 0):
            return False
        if len(np.unique(raster.alpha[~clear])) > 2:
            return False
    elif counts[0] and colours[0] != BLACK:
        # A black or white ground at another index shows that index 0 is paint.
        grounds = (counts > indices.size / 2) & np.isin(colours, (BLACK, WHITE))
        if grounds[1:].any():
            return False
    ground = counts.argmax()
    is_on_white = raster.alpha is None and ground and colours[ground] == WHITE
    if is_on_white and are_strokes_on(indices == ground, only_black=len(used) == 2):
        return False
    return not has_soft_edges(colours[indices], int(colours[ground]), least=3)


def _from_palette(indices: NDArray[Any], palette: NDArray[np.uint8]) -> Mask:
    labels = indices.astype(Label)
    ids = ids_in(labels)
    is_grey = (palette[ids] == palette[ids, :1]).all()
    mask = Mask(labels, () if is_grey else tuple(_coloured(id, palette[id]) for id in ids))
    void = labels == MAX_LABEL
    if MAX_LABEL in ids and (tuple(palette[MAX_LABEL]) == VOC_VOID or _is_void(void, labels)):
        return with_void(mask, void, MAX_LABEL)
    return mask


def _is_void(void: NDArray[np.bool_], values: NDArray[Any]) -> bool:
    """Whether 255 stands apart from low ids, and lies around them."""
    return bool(void.any() and (void | (values < _DARK)).all() and is_rim(void, values))


def _coloured(id: int, rgb: NDArray[Any]) -> LabelClass:
    # Colours such as (0, 0, 1) are codes, and would be invisible on the page.
    return (
        replace(default_class(id), color=hex_colour(rgb))
        if rgb.max() >= _DARK
        else default_class(id)
    )


def _from_numbers(values: NDArray[Any]) -> Mask:
    """Values that are ids, in any type."""
    found, counts = np.unique(values, return_counts=True)
    if found[0] in IGNORED_VALUES:
        void = values == found[0]
        return with_void(_from_numbers(np.where(void, 0, values)), void, int(found[0]))
    if soft := _from_soft_numbers(values, found, counts):
        return soft
    wrong = found[~np.isfinite(found) | (found < 0) | (found != np.floor(found))]
    if wrong.size:
        raise FileError(
            f"The mask holds the value {wrong[0]:g}; expected whole class ids, and 0 for unpainted."
        )
    if int(found[-1]) <= MAX_LABEL:
        return Mask(values.astype(Label))
    if values.dtype == np.uint16 and not (found % 257).any():
        # This is what becomes of 8-bit ids when an editor saves them with 16 bits.
        return _from_paint((values // 257).astype(np.uint8)[..., None], None)
    if np.count_nonzero(found) > MAX_LABEL:
        return _as_objects(values, found)
    numbers = [int(number) for number in found if number]
    ids = assign_ids(list(numbers))
    table = np.array([0] * (len(found) - len(ids)) + ids, Label)
    classes = (
        replace(default_class(id), name=f"Class {n}") for id, n in zip(ids, numbers, strict=True)
    )
    note = f"Values above {MAX_LABEL} were given free ids; the class names keep the values."
    return Mask(table[np.searchsorted(found, values)], tuple(classes), (note,), has_own_ids=False)


def _from_soft_numbers(
    values: NDArray[Any], found: NDArray[Any], counts: NDArray[np.intp]
) -> Mask | None:
    """Soft strokes on 0, if that is what the values are. They may go up to 1, 255 or 65,535."""
    white = next((white for white in (1, 255, 65535) if found[-1] <= white * 1.001), None)
    if len(found) < 5 or found[0] != 0 or white is None:
        return None
    levels = np.rint(found * (255 / white)).clip(0, 255).astype(np.uint8)
    amounts = np.bincount(levels, counts, 256)[1:]
    # A brush leaves far more of its own value than of each blend; ids are more even.
    if amounts[_DARK:].max() < max(8, 3 * np.median(amounts[amounts > 0]) if amounts.any() else 0):
        return None
    colours = pack(levels[np.searchsorted(found, values)][..., None])
    if has_soft_edges(colours, BLACK, least=3, noise=False):
        with suppress(FileError):
            labels = harden(colours, BLACK).astype(Label)
            if white == 1 and len(ids_in(labels)) == 1:
                labels = np.minimum(labels, 1)
            return Mask(labels, notes=(_SOFT_NOTE,))
    return None


def _as_objects(values: NDArray[Any], found: NDArray[Any]) -> Mask:
    """One class, in which each value is an object."""
    ids = values if found[-1] <= MAX_INSTANCE else np.searchsorted(found, values) + (found[0] > 0)
    note = f"The mask has {np.count_nonzero(found):,} ids; they were read as objects of one class."
    return Mask((values > 0).view(Label), notes=(note,), instances=ids.astype(np.int32))


def _from_lossy(samples: NDArray[np.uint8], raster: Raster) -> Mask:
    """Read one class in black and white, which alone survives lossy compression."""
    shades = "white class on black"
    if are_strokes_on(samples.min(axis=2) >= 128, only_black=True):
        samples, shades = ~samples, "black class on white"
    darkest, brightest = samples.min(axis=2), samples.max(axis=2)
    white = darkest >= 128
    near_white = scipy.ndimage.maximum_filter(darkest, 7) >= 192
    near_black = scipy.ndimage.minimum_filter(brightest, 7) < 64
    plain = (darkest >= 224) | (brightest < 16)
    # Ringing reaches across the codec's block, and no further.
    ringing = (brightest < 64) & scipy.ndimage.maximum_filter(white, 33)
    explained = (
        plain | ringing | (near_white & near_black) | ((darkest >= 192) & ~plain & near_white)
    )
    grey = (brightest - darkest).max() < 32
    if raster.alpha is not None or not (grey and white.any() and explained.all()):
        raise FileError(
            f"The mask was saved as {raster.format} with lossy compression, which mixes up the "
            "values that tell its classes apart. Save it as PNG from the original."
        )
    note = f"The mask is a lossy {raster.format} file; it was read as one {shades}."
    return Mask(white * Label(255), notes=(note,))


def _from_paint(samples: NDArray[np.uint8], alpha: NDArray[np.uint8] | None) -> Mask:
    """Eight-bit greys or colours, on a transparent, black or white ground."""
    colours, ground, notes = pack(samples), BLACK, []
    if alpha is not None and alpha.min() == 0:
        painted = opaque_enough(alpha)
        if np.count_nonzero(painted) < np.count_nonzero(alpha):
            notes.append(_SOFT_NOTE)
        colours[~painted], ground = CLEAR, CLEAR
    found = _distinct(colours, ground)
    is_grey = bool((unpack(found) == unpack(found)[:, :1]).all())
    if ground == BLACK and _is_on_white(colours, is_grey=is_grey, only_black=len(found) == 1):
        ground = WHITE
        notes.append(_WHITE_NOTE)
    if unpack(found).max(initial=0) >= _DARK and has_soft_edges(
        colours, ground, least=3 if is_grey else 1
    ):
        colours = harden(colours, ground)
        notes.append(_SOFT_NOTE)
    found = _distinct(colours, ground)

    if is_grey:
        ids = assign_ids(unpack(found)[:, 0].tolist())
        classes = []
    else:
        if len(found) > MAX_LABEL:
            raise FileError(
                f"The mask has {len(found):,} colours, and at most {MAX_LABEL} classes are "
                "possible. Paint on an empty layer, and save that layer alone as PNG."
            )
        found = found[hue_order(found)]
        defaults = {default_class(id).color: id for id in range(MAX_LABEL, 0, -1)}
        wishes = [defaults.get(hex_colour(rgb)) for rgb in unpack(found)]
        ids = assign_ids(wishes)
        classes = [_coloured(id, rgb) for id, rgb in zip(ids, unpack(found), strict=True)]
    table = np.zeros(CLEAR + 1, Label)
    table[found] = ids
    return Mask(table[colours], tuple(classes), tuple(dict.fromkeys(notes)), has_own_ids=is_grey)


def _is_on_white(colours: Colours, *, is_grey: bool, only_black: bool) -> bool:
    white = colours == WHITE
    if white.mean() <= 0.5:
        return False
    return not is_grey or are_strokes_on(white, only_black=only_black)


def _distinct(colours: Colours, ground: int) -> Colours:
    seen = np.zeros(CLEAR + 1, bool)
    seen[colours] = True
    seen[ground] = False
    return np.flatnonzero(seen).astype(np.uint32)
