"""Pictures that scikit-image installs, each with model-drawn example strokes in strokes.json."""

from importlib.resources import files

import numpy as np
from pydantic import TypeAdapter

from chaincut.io import read_picture
from chaincut_server.projects import edits, tiles
from chaincut_server.projects.document import ClassStyle, Document
from chaincut_server.projects.steps import Record, Step
from chaincut_server.projects.store import Contents
from chaincut_server.refusals import NotFound


class Sample(edits.Model):
    name: str
    title: str
    credit: str
    file: str
    options: dict[str, edits.OptionValue]
    size: float
    strokes: dict[str, list[list[float]]]
    """Under each class's name, its paths as x, y, x, y and so on."""

    def source(self) -> bytes:
        return (files("skimage") / "data" / self.file).read_bytes()

    def thumbnail(self) -> bytes:
        return tiles.thumbnail(read_picture(self.source()))

    def contents(self, shape: tuple[int, ...]) -> Contents:
        classes: list[ClassStyle] = []
        steps: list[Step] = []
        for class_id, (name, paths) in enumerate(self.strokes.items(), 1):
            classes.append(ClassStyle.default(class_id, name))
            for path in paths:
                stroke = {"class": class_id, "size": self.size, "points": _rounded(path)}
                edit = {"type": "brush", "id": f"example-{len(steps)}", **stroke}
                steps.append(Step.of(Record.model_validate({"edit": edit}), shape))
        document = Document(
            name=self.title,
            filename=self.file,
            width=shape[1],
            height=shape[0],
            classes=tuple(classes),
            options=self.options,
            position=len(steps),
        )
        return Contents(document, steps, self.source())


def _rounded(path: list[float]) -> list[list[float]]:
    """Chaikin's corner cutting, which turns a few points into a curve."""
    points = np.reshape(path, (-1, 2))
    for _ in range(3):
        start, end = points[:-1], points[1:]
        cuts = np.hstack([3 * start + end, start + 3 * end]).reshape(-1, 2) / 4
        points = np.vstack([points[0], cuts, points[-1]])
    return [[float(x), float(y)] for x, y in points]


_LISTED = TypeAdapter(list[Sample]).validate_json((files(__name__) / "strokes.json").read_bytes())
SAMPLES = {sample.name: sample for sample in _LISTED}


def find_sample(name: str) -> Sample:
    if name not in SAMPLES:
        raise NotFound(f"There is no such sample; there are {', '.join(SAMPLES)}.")
    return SAMPLES[name]
