"""Write the tutorials' pictures into a folder: ``python docs/tutorials/data.py [FOLDER]``.

They are scikit-image's or generated, so each function also returns the right answer.
"""

import argparse
from pathlib import Path

import numpy as np
import pydicom
import tifffile
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from skimage import data, transform

Labels = NDArray[np.uint8]
# Row, column and radius of some of scikit-image's coins.
COINS = [(44, 334, 27), (124, 270, 24), (186, 347, 30), (260, 46, 27), (258, 172, 26)]
METALS = {1: (1.25, 1.0, 0.45), 3: (1.05, 1.1, 1.2)}
# Slices, rows and columns, in mm.
VOXEL = (2.5, 1.6, 1.6)


def clouds(random: np.random.Generator, shape: tuple[int, ...], size: float) -> NDArray[np.float64]:
    """Smooth noise of unit variance."""
    noise = ndimage.gaussian_filter(random.normal(size=shape), size)
    return noise / noise.std()


def scatter(
    random: np.random.Generator, shape: tuple[int, int], count: int, apart: float, margin: float
) -> list[NDArray[np.float64]]:
    """Random places that keep their distance from each other and from the border."""
    places: list[NDArray[np.float64]] = []
    while len(places) < count:
        place = random.uniform(margin, np.subtract(shape, margin))
        if all(np.linalg.norm(place - other) > apart for other in places):
            places.append(place)
    return places


def write_photo(folder: Path) -> None:
    Image.fromarray(data.coffee()).save(folder / "coffee.png")


def write_nuclei(folder: Path) -> list[Labels]:
    """Four wells of stained nuclei, some touching, at 0.65 µm a pixel. Gives each nucleus an id."""
    folder.mkdir(exist_ok=True)
    random, shape, truths = np.random.default_rng(1), (300, 400), []
    rows, columns = np.indices(shape)
    for well, count in enumerate((30, 42, 24, 36), 1):
        depths = []
        for row, column in scatter(random, shape, count, apart=23, margin=18):
            turned = (columns - column + 1j * (rows - row)) * np.exp(1j * random.uniform(0, np.pi))
            radii = random.uniform(12, 16), random.uniform(10, 12)
            depths.append(1 - np.hypot(turned.real / radii[0], turned.imag / radii[1]))
        depth = np.max(depths, axis=0) + 0.03 * clouds(random, shape, 5)
        ids = np.where(depth > 0, np.argmax(depths, axis=0) + 1, 0).astype(np.uint8)
        stain = np.r_[0, random.uniform(900, 1700, count)][ids] * (0.6 + 1.5 * depth.clip(0, 0.3))
        stain *= 1 + 0.13 * clouds(random, shape, 1.3)
        light = ndimage.gaussian_filter(stain, 1) + 200 + 20 * clouds(random, shape, 50)
        tifffile.imwrite(
            folder / f"well-{well}.tif",
            (8 * random.poisson(light / 8)).astype(np.uint16),
            imagej=True,
            resolution=(1 / 0.65, 1 / 0.65),
            metadata={"unit": "um"},
        )
        truths.append(ids)
    return truths


def write_coins(folder: Path) -> list[Labels]:
    """Six pictures of gold (1) and silver (3) coins on the ground (2)."""
    folder.mkdir(exist_ok=True)
    random, shape, truths = np.random.default_rng(2), (300, 400), []
    grounds = [(data.grass(), (0.55, 0.8, 0.35))] * 2 + [(data.gravel(), (0.85, 0.7, 0.55))]
    for number in range(6):
        texture, tint = grounds[number % 3]
        picture = np.rot90(texture, number)[: shape[0], : shape[1], None] * tint
        truth = np.full(shape, 2, np.uint8)
        for index, place in enumerate(scatter(random, shape, 3 + number % 2, apart=85, margin=45)):
            row, column, radius = COINS[random.integers(len(COINS))]
            face = data.coins()[row - radius : row + radius, column - radius : column + radius]
            half, metal = random.integers(28, 38), list(METALS)[index % 2]
            face = transform.resize(face * (175 / face.mean()), (2 * half, 2 * half))
            cover = (half - np.hypot(*np.indices(face.shape) - half + 0.5)).clip(0, 1)
            box = tuple(slice(int(centre) - half, int(centre) + half) for centre in place)
            picture[box] += cover[..., None] * (face[..., None] * METALS[metal] - picture[box])
            truth[box][cover > 0.5] = metal
        picture = (picture * random.uniform(0.8, 1.05)).clip(0, 255).astype(np.uint8)
        Image.fromarray(picture).save(folder / f"find-{number + 1}.jpg", quality=92)
        truths.append(truth)
    return truths


def write_scan(folder: Path) -> NDArray[np.bool_]:
    """A CT phantom of an abdomen, as a DICOM series. Gives the lesion in its liver."""
    random, shape = np.random.default_rng(3), (56, 160, 208)
    up, back, left = (
        (steps - size / 2) * side
        for steps, size, side in zip(np.indices(shape), shape, VOXEL, strict=True)
    )
    wobble = clouds(random, shape, 6)

    def organ(centre: tuple[int, ...], radii: tuple[float, ...], rough: float) -> NDArray[np.bool_]:
        offsets = zip((up, back, left), centre, radii, strict=True)
        return np.sqrt(sum(((x - c) / r) ** 2 for x, c, r in offsets)) + rough * wobble < 1

    lesion = organ((0, -18, -72), (19, 17, 22), 0.08)
    hounsfield = np.full(shape, -1000.0)
    for inside, value in [
        (organ((0, 0, 0), (np.inf, 112, 155), 0.002), -100),  # fat
        (organ((0, 2, 0), (np.inf, 100, 142), 0.004), 50),  # muscle
        (organ((0, -4, 0), (np.inf, 84, 130), 0.006), -90),
        (organ((15, -15, -58), (75, 62, 64), 0.02), 115),  # liver
        (organ((25, -35, 55), (45, 30, 40), 0.05), 20),  # stomach
        (organ((-25, 40, 65), (50, 26, 24), 0.03), 180),  # kidney
        (organ((0, 18, 14), (np.inf, 11, 11), 0), 220),  # aorta
        (organ((0, 56, 0), (np.inf, 21, 23), 0.01), 700),  # spine
        (organ((0, 56, 0), (np.inf, 17, 19), 0.01), 250),
        (lesion, 55),
    ]:
        hounsfield[inside] = value
    hounsfield = ndimage.gaussian_filter(hounsfield, 0.7) + 12 * clouds(random, shape, 0.5)
    write_series(folder, hounsfield.round().astype(np.int16))
    return lesion


def write_series(folder: Path, hounsfield: NDArray[np.int16]) -> None:
    folder.mkdir(exist_ok=True)
    image = pydicom.Dataset()
    image.SOPClassUID, image.Modality = pydicom.uid.CTImageStorage, "CT"
    image.SeriesNumber, image.SeriesDescription = 1, "Abdomen"
    for keyword in ("StudyInstanceUID", "SeriesInstanceUID", "FrameOfReferenceUID"):
        setattr(image, keyword, pydicom.uid.generate_uid())
    image.ImageOrientationPatient = [1, 0, 0, 0, 1, 0]
    image.RescaleSlope, image.RescaleIntercept = 1, 0
    image.SliceThickness, *image.PixelSpacing = VOXEL
    for index, pixels in enumerate(hounsfield):
        image.ImagePositionPatient, image.InstanceNumber = [0, 0, index * VOXEL[0]], index + 1
        image.set_pixel_data(pixels, "MONOCHROME2", 16)
        image.save_as(folder / f"{index + 1:03}.dcm", enforce_file_format=True)


def write_all(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_photo(folder)
    write_nuclei(folder / "nuclei")
    write_coins(folder / "coins")
    write_scan(folder / "scan")


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the tutorials' pictures into a folder.")
    parser.add_argument("folder", type=Path, nargs="?", default=Path("tutorial-data"))
    folder = parser.parse_args().folder
    write_all(folder)
    print(f"The tutorials' pictures are in {folder.resolve()}")


if __name__ == "__main__":
    main()
