"""Guards the fitted combiner, on composites of scikit-image's pictures, which it never saw."""

import itertools
import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data
from skimage.segmentation import watershed

from chaincut import segment
from chaincut.segmentation.unaries.combiner_file import COMBINER, read_combiner
from training.styles import STYLES

SIZE = (400, 328)


def composites():
    """A horse cut out of one picture and laid on another, with its truth."""
    names = ("coffee", "rocket", "chelsea", "gravel", "immunohistochemistry")
    pictures = [
        np.array(Image.fromarray(getattr(data, n)()).convert("RGB").resize(SIZE)) for n in names
    ]
    inside = ~data.horse()
    alpha = ndimage.gaussian_filter(inside.astype(float), 0.6)[..., np.newaxis]
    for front, back in itertools.permutations(pictures, 2):
        yield (alpha * front + (1 - alpha) * back).astype(np.uint8), (2 - inside).astype(np.uint8)


def dice(labels, truth):
    return 2 * ((labels == 1) & (truth == 1)).sum() / ((labels == 1).sum() + (truth == 1).sum())


@pytest.mark.parametrize(("style", "least"), [("curves", 0.87), ("lines", 0.84), ("ring", 0.95)])
def test_model_drawn_strokes_find_the_horse(style, least):
    random, scores = np.random.default_rng(0), []
    for image, truth in composites():
        scribbles = STYLES[style](truth, random)
        relief = ndimage.gaussian_gradient_magnitude(image.astype(float), 1, axes=(0, 1)).sum(2)
        found = (segment(image, scribbles).labels, watershed(relief, scribbles))
        scores.append([dice(labels, truth) for labels in found])
    ours, peer = np.mean(scores, axis=0)
    assert ours > max(least, peer)


def test_one_click_or_one_box_finds_the_horse():
    scores = []
    for image, truth in composites():
        click = np.zeros_like(truth)
        click[138:143, 198:203] = 1
        marks = ({"scribbles": click}, {"boxes": [(1, 0, 10, 325, 398)]})
        scores.append([dice(segment(image, background=2, **own).labels, truth) for own in marks])
    assert np.mean(scores, axis=0).min() > 0.8, np.mean(scores, axis=0)


@pytest.mark.parametrize("beside", [-1000, 3000])
def test_a_faint_organ_is_found_beside_air_or_bone(beside):
    rows, columns = np.indices((150, 150)) - 75
    organ = np.hypot(rows, columns) < 32
    values = np.where(np.hypot(rows, columns) < 68, 30 + 30 * organ, beside)
    scribbles = np.zeros(organ.shape, np.uint8)
    scribbles[73:77, 60:90], scribbles[22:26, 50:100], scribbles[124:128, 50:100] = 1, 2, 2
    labels = segment(np.random.default_rng(0).normal(values, 9), scribbles).labels
    assert dice(labels, organ) > 0.98


@pytest.mark.parametrize("kind", ["cues", "context", "global_features"])
def test_weights_that_were_fitted_to_other_cues_are_refused(kind, tmp_path):
    stored = json.loads(COMBINER.read_text("utf-8"))
    stored["networks"]["basic coarse"]["inputs"][kind].reverse()
    (tmp_path / "other.json").write_text(json.dumps(stored), "utf-8")
    with pytest.raises(ValueError, match=f"was fitted to the {kind} .* fit it again"):
        read_combiner(tmp_path / "other.json")
