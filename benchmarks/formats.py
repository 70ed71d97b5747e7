"""Check that every image under a folder opens as another decoder says it should.

    python benchmarks/formats.py FOLDER [--sheet SHEET.png]

The other decoder is libvips, or else Pillow for TIFF and OpenCV. None reads HEIC, so that is
compared with pillow-heif, which checks our handling but shares our decoder.
"""

import argparse
import contextlib
import sys
from collections import Counter
from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
import pillow_heif
import pyvips
from PIL import Image, ImageCms, ImageDraw

from chaincut.io import read_picture, render

# The mean difference allowed, in 8-bit levels. Lossy decoders and colour engines round differently.
TOLERANCE = 1.5
CELL = 112


def with_vips(path):
    image = pyvips.Image.new_from_file(str(path)).autorot()
    if image.interpretation in ("srgb", "rgb16", "cmyk") and image.get_typeof("icc-profile-data"):
        depth = 16 if image.format == "ushort" else 8
        image = image.icc_transform("srgb", intent="perceptual", depth=depth)
    elif image.interpretation in ("lab", "labq", "labs"):
        image = image.colourspace("rgb16")
    elif image.interpretation == "cmyk":
        # libvips would assume a press profile, where we assume ideal inks.
        image = ((255 - image[:3]) * (255 - image[3]) / 255).rint().cast("uchar")
    return image.numpy()


def with_pillow(path):
    with Image.open(path) as image:
        # We read TIFF with tifffile, so Pillow is independent there, and knows Lab.
        if image.format != "TIFF":
            raise ValueError("Pillow is our own decoder for this format")
        return np.asarray(image.convert("RGB"))


def with_opencv(path):
    pixels = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR)
    return pixels[..., ::-1] if pixels.ndim == 3 else pixels


def with_pillow_heif(path):
    file = pillow_heif.open_heif(path, convert_hdr_to_8bit=False)
    if file.mode == "RGB" and "icc_profile" in file.info:
        profiles = BytesIO(file.info["icc_profile"]), ImageCms.createProfile("sRGB")
        return np.asarray(ImageCms.profileToProfile(Image.fromarray(np.asarray(file)), *profiles))
    return np.asarray(file).copy()


def reference(path):
    """The first peer that decodes the file, and its pixels."""
    for peer in (with_vips, with_pillow, with_opencv, with_pillow_heif):
        with contextlib.suppress(Exception):
            return peer.__name__.removeprefix("with_"), np.atleast_3d(peer(path))
    return None, None


def difference(picture, expected):
    """The mean difference in 8-bit levels, of colour or of opacity, whichever is larger."""
    if expected.shape[:2] != picture.shape or expected.itemsize > picture.pixels.itemsize:
        return np.inf
    ours = picture.planes / white_of(picture.pixels)
    theirs = expected / white_of(expected)
    our_alpha = 1 if picture.alpha is None else picture.alpha / 255
    their_alpha = 1
    if theirs.shape[2] in (2, 4) and theirs.shape[2] != ours.shape[2]:
        theirs, their_alpha = theirs[..., :-1], theirs[..., -1]
    # What lies under a transparent pixel is not defined.
    colour = np.abs(ours - theirs) * np.atleast_3d(their_alpha > 0)
    return 255 * max(colour.mean(), np.mean(np.abs(our_alpha - their_alpha)))


def white_of(pixels):
    return float(np.iinfo(pixels.dtype).max if pixels.dtype.kind in "iu" else 1)


def contact_sheet(thumbnails, columns=16):
    rows = -(-len(thumbnails) // columns)
    sheet = Image.new("RGB", (columns * CELL, rows * (CELL + 12)), "#808080")
    for place, (name, pixels) in enumerate(thumbnails):
        left, top = place % columns * CELL, place // columns * (CELL + 12)
        image = Image.fromarray(pixels).convert("RGBA")
        zoom = (CELL - 4) // max(image.size)
        image = image.resize((zoom * image.width, zoom * image.height), Image.Resampling.NEAREST)
        sheet.paste(image, (left, top + 12), image)
        ImageDraw.Draw(sheet).text((left, top), name[-20:])
    return sheet


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sheet", type=Path, help="save thumbnails of all the pictures here")
    arguments = parser.parse_args()

    outcomes, thumbnails = Counter(), []
    for path in sorted(p for p in arguments.folder.rglob("*") if p.is_file()):
        peer, expected = reference(path)
        if peer is None:
            print(f"{path.name}: no other decoder opens it")
            continue
        try:
            picture = read_picture(path)
        except ValueError as error:
            print(f"{path.name}: {error}")
            outcomes["FAILED", peer] += 1
            continue
        apart = difference(picture, expected)
        verdict = "identical" if apart == 0 else "close" if apart <= TOLERANCE else "FAILED"
        outcomes[verdict, peer] += 1
        if apart > 0.5 or picture.notes:
            print(f"{path.name}: {verdict} ({apart:.2f} levels from {peer})", *picture.notes)
        thumbnails.append((path.name, render(picture, max_side=CELL - 4)))

    for (verdict, peer), count in sorted(outcomes.items()):
        print(f"{count:5} {verdict}, beside {peer}")
    if arguments.sheet and thumbnails:
        contact_sheet(thumbnails).save(arguments.sheet)
    return not outcomes or any(verdict == "FAILED" for verdict, _ in outcomes)


if __name__ == "__main__":
    sys.exit(main())
