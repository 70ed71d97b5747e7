import json

import numpy as np

from chaincut.io import LabelClass, Mask, read_mask
from chaincut_server.inputs.class_list import ClassList


def labelme(*names):
    """A box for each name, from left to right."""
    shapes = [
        {"label": name, "shape_type": "rectangle", "points": [[3 * k, 0], [3 * k + 1, 1]]}
        for k, name in enumerate(names)
    ]
    return read_mask(json.dumps({"shapes": shapes}).encode(), (2, 9))


def test_a_name_keeps_its_id_from_file_to_file():
    classes = ClassList()
    first, second = classes.adopt(labelme("wall")), classes.adopt(labelme("cell", "wall", "dust"))
    assert first.labels[0, 0] == 1
    assert second.labels[0, ::3].tolist() == [2, 1, 3]
    assert {c.id: c.name for c in classes} == {1: "wall", 2: "cell", 3: "dust"}


def test_a_files_own_ids_are_kept_whatever_it_calls_them():
    classes = ClassList([LabelClass(5, "cell", "#ff0000")])
    mask = Mask(np.array([[5, 6]], np.uint8), (LabelClass(6, "cell", "#ff0000"),))
    assert classes.adopt(mask).labels.tolist() == [[5, 6]]
    assert classes.adopt(labelme("9")).labels[0, 0] == 9
    assert [c.name for c in classes] == ["cell", "cell", "9"]


def test_the_first_file_is_taken_as_it_is():
    twins = (LabelClass(3, "cell", "#ff0000"), LabelClass(9, "cell", "#00ff00"))
    mask = ClassList().adopt(Mask(np.array([[9, 3]], np.uint8), twins, has_own_ids=False))
    assert (mask.labels.tolist(), mask.classes) == ([[9, 3]], twins)
