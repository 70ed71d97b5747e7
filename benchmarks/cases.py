"""Reads folders in the `cases.json` layout, and scores labels against their truth."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from skimage.segmentation import find_boundaries

from chaincut.labels import Labels


@dataclass(frozen=True)
class Case:
    """A picture with scribbles and truth: class ids from 1, with 0 for unpainted or not scored."""

    set: str
    name: str
    picture: str
    """Cases that share a picture share this."""
    image: NDArray[np.uint8]
    scribbles: Labels
    truth: Labels
    object_only: bool
    """Whether only class 1 is scored, as in sets where every case is object and background."""

    def scored(self) -> list[int]:
        return [1] if self.object_only else [c for c in np.unique(self.truth).tolist() if c]

    def dice(self, labels: Labels) -> float:
        """The mean Dice score of the scored classes."""
        pairs = self.truth.astype(np.int32).ravel() * 256 + labels.ravel()
        counts = np.bincount(pairs, minlength=256**2).reshape(256, 256)
        counts[0] = 0
        both = [2 * counts[c, c] / (counts[c].sum() + counts[:, c].sum()) for c in self.scored()]
        return float(np.mean(both))

    def boundary_f(self, labels: Labels, reach: float = 2.0) -> float:
        """The F-score of boundary pixels, which match when within `reach` pixels."""
        nearest = ndimage.distance_transform_edt(self.truth == 0, return_indices=True)[1]
        true, found = (find_boundaries(x, mode="inner") for x in (self.truth[*nearest], labels))
        if not true.any() or not found.any():
            return 0.0
        precision = (ndimage.distance_transform_edt(~true)[found] <= reach).mean()
        recall = (ndimage.distance_transform_edt(~found)[true] <= reach).mean()
        return float(2 * precision * recall / max(precision + recall, 1e-9))


def read_cases(folders: Iterable[Path], every: int = 1) -> list[Case]:
    """Every `every`-th case of each folder."""
    cases = []
    for folder in folders:
        entries = json.loads((folder / "cases.json").read_text("utf-8"))
        truths = [_read(folder / entry["truth"]) for entry in entries]
        object_only = max(truth.max() for truth in truths) == 2
        for entry, truth in list(zip(entries, truths, strict=True))[::every]:
            image, scribbles = (_read(folder / entry[key]) for key in ("image", "scribbles"))
            picture = f"{folder.name}/{entry['image']}"
            cases.append(
                Case(folder.name, entry["case"], picture, image, scribbles, truth, object_only)
            )
    return cases


def _read(path: Path) -> NDArray[np.uint8]:
    with Image.open(path) as file:
        return np.array(file)


def object_pictures(folder: Path) -> list[Path]:
    """The pictures of a set with `images/` and `truth/`, in which each id is one object."""
    return sorted((folder / "images").iterdir())


def read_objects(picture: Path) -> tuple[NDArray[np.uint8], Labels]:
    """One of the `object_pictures`, grey or RGB, and its truth."""
    with Image.open(picture) as file:
        image = np.array(file if file.mode == "L" else file.convert("RGB"))
    return image, _read(picture.parents[1] / "truth" / f"{picture.stem}.png")
