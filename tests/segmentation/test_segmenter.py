import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from chaincut import Segmenter, segment
from chaincut.options import OPTIONS

MODES = list(OPTIONS["mode"].choices)


def discs(shape=(120, 160), noise=6):
    """Two noisy discs on a ground, with a stroke in each: the image, scribbles and truth."""
    y, x = np.indices(shape) / shape[0]
    width = shape[1] / shape[0]
    truth = np.full(shape, 200, np.uint8)
    truth[np.hypot(y - 0.5, x - 0.27 * width) < 0.25] = 2
    truth[np.hypot(y - 0.5, x - 0.73 * width) < 0.2] = 7
    colours = np.zeros((256, 3))
    colours[[200, 2, 7]] = (40, 60, 90), (220, 130, 60), (90, 230, 200)
    image = colours[truth] + np.random.default_rng(0).normal(0, noise, (*shape, 3))
    painted = (np.abs(y - 0.5) < 0.01) & (np.abs(np.abs(x / width - 0.5) - 0.23) < 0.06)
    painted |= (np.abs(y - 0.1) < 0.01) & (np.abs(x / width - 0.5) < 0.4)
    return image.clip(0, 255).astype(np.uint8), truth * painted, truth


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(120, 160), (391, 625)])
def test_finds_the_discs_and_keeps_the_ids(shape, mode):
    image, scribbles, truth = discs(shape)
    result = segment(image, scribbles, mode=mode)
    assert result.converged
    assert result.classes == (2, 7, 200)
    assert (result.labels == truth).mean() > 0.995
    np.testing.assert_allclose(result.probabilities.sum(axis=0), 1, atol=1e-5)
    likeliest = np.array(result.classes)[result.probabilities.argmax(axis=0)]
    np.testing.assert_array_equal(likeliest, result.labels)


def test_boundaries_are_sharp_many_levels_below_the_cues():
    image, scribbles, truth = discs((1501, 2003))
    wrong = segment(image, scribbles).labels != truth
    rim = ndimage.maximum_filter(truth, 3) != truth
    assert wrong.sum() < 0.02 * rim.sum()


def test_a_large_picture_shows_its_larger_levels_and_has_probabilities_to_match(monkeypatch):
    image, scribbles, truth = discs((1501, 2003))
    segmenter = Segmenter(image)
    assert {frame.scale for frame in segmenter.iterate(scribbles)} == {16, 8, 2, 1}
    monkeypatch.setattr("chaincut.segmentation.multiscale.cascade._WORTH_SHOWING", 100_000)
    frames = {frame.scale: frame for frame in segmenter.iterate(scribbles)}
    assert list(frames) == [16, 8, 4, 2, 1]
    assert frames[4].gap == frames[8].gap
    errors = [(frame.labels != truth).sum() for frame in frames.values()]
    assert errors == sorted(errors, reverse=True)
    result = segmenter.polish(scribbles)
    assert [stage.scale for stage in result.certificate.stages] == [8, 2, 1]
    likeliest = np.array(result.classes)[result.probabilities.argmax(axis=0)]
    assert (likeliest != result.labels).sum() <= result.certificate.changed


@pytest.mark.parametrize(("width", "dab"), [(3, False), (1, True)])
def test_a_thin_part_survives(width, dab):
    image, scribbles, _ = discs((391, 625))
    image[280:370, 169 : 169 + width] = (220, 130, 60)
    scribbles[365:369, 169] = 2 * dab
    labels = segment(image, scribbles).labels[300:360]
    assert (labels[:, 169 : 169 + width] == 2).mean() > 0.9
    assert (labels[:, [166, 174]] == 200).all()


def test_a_faint_disc_comes_out_round():
    y, x = np.indices((400, 400)) - 199.5
    radius = np.hypot(y, x)
    image = (radius < 120) + np.random.default_rng(0).normal(0, 1, radius.shape)
    scribbles = (np.abs(radius - 60) < 2) + 2 * (np.abs(radius - 180) < 2)
    inside = segment(image, scribbles).labels == 1
    on_axis = np.cos(4 * np.arctan2(y, x)) > 0
    reach = [np.sqrt(2 * (inside & sectors).sum() / np.pi) for sectors in (on_axis, ~on_axis)]
    assert reach[0] == pytest.approx(120, abs=2)
    assert reach[0] == pytest.approx(reach[1], abs=0.75)


@pytest.mark.parametrize("method", list(OPTIONS["method"].choices))
@pytest.mark.parametrize("shape", [(120, 160), (700, 900)])
def test_lone_painted_pixels_keep_their_class_at_any_smoothing(shape, method):
    image, scribbles, _ = discs(shape)
    random = np.random.default_rng(0)
    scribbles.flat[random.choice(scribbles.size, 40)] = random.choice([2, 7, 9, 200], 40)
    scribbles[-1, -1], scribbles[15, 15], scribbles[15, 16] = 9, 2, 7
    labels = segment(image, scribbles, smoothing=300, method=method, max_iterations=30).labels
    np.testing.assert_array_equal(labels[scribbles > 0], scribbles[scribbles > 0])


def test_one_class_fills_the_picture():
    image, scribbles, _ = discs()
    result = segment(image, scribbles * (scribbles == 7))
    assert (result.labels == 7).all()
    assert result.probabilities.shape == (1, 120, 160)


@pytest.mark.parametrize("mode", MODES)
def test_a_picture_painted_all_over_gives_the_paint(mode):
    scribbles = np.random.default_rng(0).integers(1, 5, (330, 340))
    labels = segment(data.camera()[:330, :340], scribbles, mode=mode).labels
    np.testing.assert_array_equal(labels, scribbles)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(1, 2), (1, 300), (300, 1), (3, 20_001), (17, 33)])
@pytest.mark.parametrize("contrast", [0, 1])
def test_strips_and_flat_pictures(shape, contrast, mode):
    truth = 1 + (np.indices(shape)[np.argmax(shape)] >= max(shape) // 2)
    scribbles = np.zeros(shape, int)
    scribbles.flat[[0, -1]] = 1, 2
    result = segment(truth * contrast, scribbles, mode=mode)
    assert np.isfinite(result.probabilities).all()
    assert result.labels.flat[[0, -1]].tolist() == [1, 2]
    if contrast:
        assert (result.labels == truth).mean() > 0.99


def test_a_single_pixel():
    assert segment([[5]], [[3]]).labels.tolist() == [[3]]


@pytest.mark.parametrize("mode", MODES)
def test_forty_classes(mode):
    truth = np.arange(1, 41).reshape(5, 8).repeat(70, axis=0).repeat(50, axis=1)
    image = np.random.default_rng(0).random((41, 3))[truth]
    scribbles = np.zeros_like(truth)
    for offset in range(15, 35):
        scribbles[offset + 10 :: 70, offset::50] = truth[::70, ::50]
    assert (segment(image, scribbles, mode=mode).labels == truth).mean() > 0.97


def coins():
    scribbles = np.zeros((303, 384), np.uint8)
    scribbles[122:126, 195:215], scribbles[88:91, 20:360], scribbles[158:161, 20:360] = 1, 2, 2
    return data.coins(), scribbles


@pytest.mark.parametrize(
    "convert",
    [
        lambda grey: grey.astype(np.uint16) * 16,
        lambda grey: (grey.astype(int) * 100 - 20_000).astype(">i2"),
        lambda grey: grey * 1e-9,
        lambda grey: grey + 1e12,
        lambda grey: np.dstack([grey] * 3),
        lambda grey: np.dstack([grey] * 3 + [np.full_like(grey, 255)]),
        lambda grey: np.asfortranarray(grey.astype(np.float32)),
    ],
)
def test_the_same_picture_in_another_type_gives_the_same_labels(convert):
    image, scribbles = coins()
    differ = segment(convert(image), scribbles).labels != segment(image, scribbles).labels
    assert differ.mean() < 2e-4


def test_nan_and_hot_pixels_do_no_harm():
    image, scribbles, truth = discs()
    image = image.astype(np.float32)
    image[5, 5], image[60, 50, 1], image[100, 9], image[:3, -3:] = np.inf, 1e30, -1e9, np.nan
    assert (segment(image, scribbles).labels == truth).mean() > 0.995


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("channels", [2, 7])
def test_any_number_of_channels_each_on_its_own_scale(channels, mode):
    _, scribbles, truth = discs()
    image = np.random.default_rng(0).normal(0, 0.05, (*truth.shape, channels))
    image[..., 0] += truth == 2
    image[..., -1] += truth == 7
    image[..., -1] *= 1000
    assert (segment(image, scribbles, mode=mode).labels == truth).mean() > 0.99


def test_objects_stay_local_and_materials_do_not():
    image, scribbles = coins()
    scribbles[20:24, 5:20] = 2
    count = {
        mode: (np.bincount(ndimage.label(found == 1)[0].ravel())[1:] > 500).sum()
        for mode in ("objects", "materials")
        for found in [segment(image, scribbles, mode=mode).labels]
    }
    assert count["objects"] <= 2
    assert count["materials"] >= 20


@pytest.mark.parametrize("radius", [48, 55, 70])
def test_a_ring_of_background_keeps_an_object_from_its_twin(radius):
    y, x = np.indices((200, 320))
    left, right = np.hypot(y - 100, x - 90), np.hypot(y - 100, x - 230)
    image = np.where((np.minimum(left, right) < 40)[..., None], (220, 40, 40), (40, 60, 200))
    labels = segment(image, (left < 8) + 2 * (np.abs(right - radius) < 3)).labels
    assert ((labels == 1) == (left < 40)).mean() > 0.995


def test_a_ring_of_paint_on_a_washer_leaves_its_hole():
    away = np.hypot(*(np.indices((200, 200)) - 100))
    washer = (away > 35) & (away < 65)
    scribbles = (np.abs(away - 50) < 2).astype(np.uint8)
    scribbles[10:14, 20:180] = 2
    labels = segment(np.where(washer[..., None], (220, 40, 40), (40, 60, 200)), scribbles).labels
    assert ((labels == 1) == washer).mean() > 0.995


def test_frames_go_from_preview_to_the_result():
    image, scribbles, _ = discs((700, 900))
    frames = list(Segmenter(image).iterate(scribbles))
    assert [frame.iterations for frame in frames] == list(range(1, len(frames) + 1))
    scales = [frame.scale for frame in frames]
    assert scales == sorted(scales, reverse=True)
    assert scales[0] > scales[-1] == 1
    assert [frame.converged for frame in frames] == [False] * (len(frames) - 1) + [True]
    assert frames[0].coarse_labels.shape == (-(-700 // scales[0]), -(-900 // scales[0]))
    assert (frames[0].labels == frames[-1].labels).mean() > 0.98
    np.testing.assert_array_equal(frames[-1].labels, segment(image, scribbles).labels)


@pytest.mark.parametrize("limit", [1, 2, 4])
def test_the_iteration_limit_still_ends_at_full_resolution(limit):
    image, scribbles, _ = discs((700, 900))
    frames = list(Segmenter(image).iterate(scribbles, max_iterations=limit, tolerance=0))
    assert (len(frames), frames[-1].scale) == (limit, 1)


def test_a_tolerance_is_met():
    result = segment(*coins(), tolerance=1e-5)
    assert result.converged
    assert result.gap <= 1e-5


def test_erasing_gives_what_a_fresh_start_gives():
    image, scribbles = coins()
    more = scribbles.copy()
    more[250:270, 40:50], more[40:60, 150:160] = 1, 3
    segmenter = Segmenter(image)
    earlier = segmenter.segment(more)
    list(itertools.islice(segmenter.iterate(more, smoothing=5), 2))
    differ = segmenter.segment(scribbles).labels != segment(image, scribbles).labels
    assert differ.mean() < 5e-4
    np.testing.assert_array_equal(earlier.probabilities, segment(image, more).probabilities)


def test_more_smoothing_gives_shorter_boundaries():
    image, scribbles = coins()
    lengths = [
        np.count_nonzero(np.diff(segment(image, scribbles, mode="materials", smoothing=s).labels))
        for s in (0, 1, 10)
    ]
    assert lengths[0] > lengths[1] > lengths[2]


def test_the_hint_points_at_doubt_until_all_is_painted():
    image, scribbles = data.coffee(), np.zeros((400, 600), np.uint8)
    scribbles[140:150, 240:340], scribbles[300:306, 150:250], scribbles[20:90, 560:566] = 1, 2, 3
    segmenter = Segmenter(image)
    with pytest.raises(ValueError, match="no finished segmentation"):
        segmenter.doubt()
    labels = segmenter.segment(scribbles).labels
    doubt = segmenter.doubt()
    row, column, radius = doubt.hint
    assert doubt.chance.shape == (400 // doubt.scale, 600 // doubt.scale)
    assert doubt.chance[row // doubt.scale, column // doubt.scale] > 3 * doubt.chance.mean()
    assert 1 <= radius < 200
    segmenter.segment(labels)
    assert segmenter.doubt().hint is None


@pytest.mark.slow
def test_the_thread_count_does_not_change_a_bit():
    script = (
        "import chaincut, hashlib, numpy as np; from skimage import data\n"
        "paint = np.zeros((512, 512), np.uint8)\n"
        "paint[100:140, 220], paint[300:400, 150], paint[30, 350:500] = 1, 2, 3\n"
        f"for mode in {MODES}:\n"
        "    result = chaincut.segment(data.astronaut(), paint, mode=mode)\n"
        "    print(hashlib.sha1(result.probabilities).hexdigest(), result.gap)"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script],
            env=os.environ | dict.fromkeys(("CHAINCUT_THREADS", "OPENBLAS_NUM_THREADS"), threads),
        )
        for threads in ("1", "5")
    }
    assert len(outputs) == 1


def test_solves_in_several_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: segment(*coins()).labels, range(4)))
    for labels in results:
        np.testing.assert_array_equal(labels, segment(*coins()).labels)


IMAGE, SCRIBBLES = np.zeros((4, 5, 3)), np.eye(4, 5, dtype=int)


@pytest.mark.parametrize(
    ("image", "scribbles", "message"),
    [
        (IMAGE, 0 * SCRIBBLES, "nothing is painted yet: paint"),
        (IMAGE, SCRIBBLES.T, r"shape \(5, 4\) but the image has \(4, 5\)"),
        (IMAGE, 256 * SCRIBBLES, "1 to 255 elsewhere; got 256"),
        (IMAGE, -SCRIBBLES, "got -1"),
        (IMAGE, SCRIBBLES / 2, "got 0.5"),
        (IMAGE[:0], SCRIBBLES, "none empty"),
        (IMAGE[0, 0], SCRIBBLES, r"must have shape \(rows, columns\)"),
        (IMAGE.astype(str), SCRIBBLES, "real numbers"),
    ],
)
def test_bad_input_is_named(image, scribbles, message):
    with pytest.raises(ValueError, match=message):
        segment(image, scribbles)


def test_bad_options_are_named():
    with pytest.raises(ValueError, match="smoothing must be a number from 0 to 300; got nan"):
        segment(IMAGE, SCRIBBLES, smoothing=float("nan"))
    with pytest.raises(TypeError, match="unknown option 'smooth'; the options are mode, "):
        segment(IMAGE, SCRIBBLES, smooth=1)


def test_unpainted_branches_of_a_vessel_tree_are_found():
    random, vessels = np.random.default_rng(3), np.zeros((200, 200), bool)
    x = np.arange(200)
    for row in range(20, 200, 32):
        middle = row + 8 * np.sin(x / 17 + row)
        vessels |= np.abs(x[:, np.newaxis] - middle) < 1.1
    vessels[:, 30:32] = True
    image = ndimage.gaussian_filter(1.0 - vessels, 0.7) + random.normal(0, 0.08, vessels.shape)
    scribbles = np.zeros(vessels.shape, np.uint8)
    scribbles[:66][vessels[:66]] = 1
    scribbles[[36, 100, 164], 50:180] = 2
    found = segment(image, scribbles).labels[70:] == 1
    assert 2 * (found & vessels[70:]).sum() / (found.sum() + vessels[70:].sum()) > 0.7
