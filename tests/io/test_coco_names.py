import json

import pytest

from chaincut.io import read_mask


def labels_for(image_name, *listed):
    """Image k of the file has one square, of category k."""
    numbers, square = range(1, len(listed) + 1), [[0, 0, 4, 0, 4, 4, 0, 4]]
    document = {
        "images": [
            {"id": k, "file_name": name, "height": 8, "width": 8}
            for k, name in zip(numbers, listed, strict=True)
        ],
        "annotations": [{"image_id": k, "category_id": k, "segmentation": square} for k in numbers],
    }
    return read_mask(json.dumps(document).encode(), image_name=image_name).labels.max()


def test_folders_tell_images_of_one_name_apart():
    assert labels_for("day2/a.jpg", "data/day1/a.jpg", "data\\Day2\\a.jpg") == 2
    assert labels_for("day2/a.jpg", "b.jpg", "a.png") == 2
    with pytest.raises(ValueError, match="not the name of exactly one"):
        labels_for("day2/a.jpg", "day1/a.jpg", "day1/b.jpg")
