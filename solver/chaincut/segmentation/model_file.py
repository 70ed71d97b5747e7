"""The model file: versioned JSON that holds only numbers and text. See docs/library.md.

Version 2 holds a `PictureClassifier`. Version 1 holds a `PixelClassifier`, as volumes still have.
"""

import base64
import json
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from chaincut.compiled.lanes import WIDTH
from chaincut.labels import MAX_LABEL
from chaincut.options import OPTIONS
from chaincut.segmentation.features.colour import MOST_PLANES, Calibration
from chaincut.segmentation.features.context import COMPONENTS, Basis
from chaincut.segmentation.features.filter_bank import feature_tiers
from chaincut.segmentation.features.light import BINS
from chaincut.segmentation.features.pretrained.dino import CHANNELS
from chaincut.segmentation.unaries.classifier import PixelClassifier, Reading
from chaincut.segmentation.unaries.experts import Experts, Scales
from chaincut.segmentation.unaries.picture_classifier import (
    SAMPLED,
    PictureClassifier,
    PictureReading,
)
from chaincut.segmentation.unaries.regression import Regression

FORMAT, VERSION = "chaincut-model", 2

Classifier = PixelClassifier | PictureClassifier

Contents = tuple[Classifier, dict[int, str], dict[int, str], dict[str, Any]]
"""The classifier, the classes' names and colours, and the options."""

# Far above anything learnt, and small enough that products of two fit float32.
_LARGEST = 1e12
_MOST_EXAMPLES = 65_536
_MOST_CENTRES = 2_048


def write(
    classifier: Classifier,
    names: dict[int, str],
    colors: dict[int, str],
    options: dict[str, Any],
) -> str:
    """Every number is written with the digits that bring it back exactly."""
    reading = classifier.reading
    stored = {
        "format": FORMAT,
        "version": VERSION if isinstance(classifier, PictureClassifier) else 1,
        "classes": [
            {"id": c, "name": names.get(c), "color": colors.get(c)} for c in classifier.classes
        ],
        "options": options,
        "dimensions": reading.axes,
        "scale": reading.scale,
        "white": reading.white,
        "calibration": reading.calibration._asdict(),
    }
    if isinstance(classifier, PictureClassifier):
        stored |= _picture_parts(classifier)
    else:
        stored |= {name: getattr(classifier, name) for name in ("offsets", "gains", "examples")}
        stored["regression"] = {
            name: getattr(classifier.regression, name) for name in Regression._fields[2:]
        }
    return json.dumps(stored, separators=(",", ":"), default=_listed) + "\n"


def _picture_parts(classifier: PictureClassifier) -> dict[str, Any]:
    basis, experts = classifier.basis, classifier.experts
    return {
        "histograms": classifier.histograms,
        "basis": basis and basis._asdict() | {"directions": _packed(basis.directions)},
        "offsets": classifier.scales.offsets,
        "gains": classifier.scales.gains,
        "examples": _packed(classifier.examples),
        "sample": _packed(classifier.sample),
        "linear": experts.linear._asdict(),
        "context": experts.context,
        "flexible": experts.flexible._asdict(),
        "say": experts.say,
    }


def _packed(array: NDArray[Any]) -> dict[str, Any]:
    """A large array, whose values have half precision already."""
    text = base64.b64encode(array.astype("<f2").tobytes()).decode()
    return {"shape": array.shape, "float16": text}


def _listed(array: NDArray[Any]) -> Any:
    return array.astype(str).astype(float).tolist()


def read(text: str | bytes) -> Contents:
    """Kernels do not check their indices, so every shape is checked here."""
    try:
        stored = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"this is not a Chaincut model: it is not JSON ({error})") from error
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f'this is not a Chaincut model: its "format" is not "{FORMAT}"')
    if stored.get("version") not in (1, VERSION):
        raise ValueError(
            f"this model file has version {stored.get('version')!r}, and this Chaincut reads "
            f"versions up to {VERSION}: a newer Chaincut may open it"
        )
    try:
        return _read_contents(stored)
    except KeyError as error:
        raise ValueError(f"the model file is damaged: {error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"the model file is damaged: {error}") from error


def _read_contents(stored: dict[str, Any]) -> Contents:
    classes = tuple(entry["id"] for entry in stored["classes"])
    is_id = all(type(label) is int and 0 < label <= MAX_LABEL for label in classes)
    _require(is_id and len(classes) > 0 and list(classes) == sorted(set(classes)), "the class ids")
    options = dict(stored["options"])
    _require(options.keys() <= OPTIONS.keys(), "the names of the options")
    names, colors = (
        {entry["id"]: entry[key] for entry in stored["classes"] if entry[key] is not None}
        for key in ("name", "color")
    )
    reading = _read_reading(stored)
    read = _read_version_1 if stored["version"] == 1 else _read_version_2
    return read(stored, reading, classes), names, colors, options


def _read_version_1(
    stored: dict[str, Any], reading: Reading, classes: tuple[int, ...]
) -> Classifier:
    features = feature_tiers(len(reading.calibration.mixing), reading.axes)[-1]
    offsets, gains = (_array(stored, name, features) for name in ("offsets", "gains"))
    examples = _read_examples(stored, features, len(classes), WIDTH)
    used = len(_array(stored["regression"], "relevance", None))
    parts = {**stored["regression"], "offsets": offsets[:used], "gains": gains[:used]}
    regression = _read_regression(parts, "regression", features, len(classes))
    return PixelClassifier(reading, classes, offsets, gains, examples, regression)


def _read_version_2(
    stored: dict[str, Any], reading: Reading, classes: tuple[int, ...]
) -> Classifier:
    _require(reading.axes == 2, '"dimensions"')
    tiers, basis = feature_tiers(len(reading.calibration.mixing), 2), None
    if stored["basis"] is not None:
        mean, scales = (_array(stored["basis"], name, CHANNELS) for name in ("mean", "scales"))
        basis = Basis(mean, scales, _array(stored["basis"], "directions", CHANNELS, COMPONENTS))
    own, more = tiers[-1], COMPONENTS if basis else 1
    histograms = _array(stored, "histograms", None, BINS, dtype=np.float64)
    is_shares = (histograms >= 0).all() and (np.abs(histograms.sum(axis=1) - 1) < 0.1).all()
    _require(is_shares and len(histograms) <= _MOST_CENTRES, '"histograms"')
    offsets, gains = (_array(stored, name, own) for name in ("offsets", "gains"))
    examples = _read_examples(stored, own + more, len(classes), 2 * WIDTH)
    linear, flexible = (
        _read_regression(stored[name], name, own, len(classes)) for name in ("linear", "flexible")
    )
    _require(len(linear.gains) == own, '"linear"')
    _require(0 <= stored["say"] <= 1, '"say"')
    context = _array(stored, "context", len(classes), more)
    return PictureClassifier(
        PictureReading(*reading),
        histograms,
        basis,
        classes,
        Scales(offsets, gains, tiers),
        examples,
        _array(stored, "sample", own + more, SAMPLED),
        Experts(linear, context, flexible, float(stored["say"])),
    )


def _read_examples(stored: dict[str, Any], features: int, classes: int, step: int) -> NDArray[Any]:
    examples = _array(stored, "examples", features, classes, None)
    _require(examples.shape[2] % step == 0 and examples[0].size <= _MOST_EXAMPLES, '"examples"')
    return examples


def _read_regression(parts: dict[str, Any], name: str, features: int, classes: int) -> Regression:
    relevance = _array(parts, "relevance", None)
    used = len(relevance)
    _require(used <= features and len(parts["centres"]) <= _MOST_CENTRES, f'"{name}"')
    offsets, gains = (_array(parts, key, used) for key in ("offsets", "gains"))
    centres = np.zeros((0, used), np.float32)
    if parts["centres"] != []:
        centres = _array(parts, "centres", None, used)
    coefficients = _array(parts, "coefficients", classes, used + len(centres) + 1)
    return Regression(offsets, gains, relevance, centres, coefficients)


def _read_reading(stored: dict[str, Any]) -> Reading:
    axes, scale, window = stored["dimensions"], stored["scale"], stored["calibration"]
    _require(axes in (2, 3), '"dimensions"')
    _require(scale in [2**power for power in range(12)], '"scale"')
    mixing = _array(window, "mixing", None, None, dtype=np.float64)
    low, span, middle = (
        _array(window, name, mixing.shape[1], dtype=np.float64)
        for name in ("low", "span", "middle")
    )
    white, overshoot = float(stored["white"]), float(window["overshoot"])
    is_sound = (span > 0).all() and 0 < white < np.inf and 0 <= overshoot <= _LARGEST
    _require(is_sound and len(mixing) <= MOST_PLANES, '"calibration"')
    return Reading(int(axes), int(scale), white, Calibration(low, span, middle, mixing, overshoot))


def _array(
    stored: dict[str, Any], name: str, *shape: int | None, dtype: DTypeLike = np.float32
) -> NDArray[Any]:
    """An array of finite numbers, of a shape in which None stands for any length."""
    values = stored[name]
    if isinstance(values, dict):
        content = base64.b64decode(values["float16"], validate=True)
        values = np.frombuffer(content, "<f2").reshape(values["shape"])
    array = np.array(values, np.float64)
    fits = array.ndim == len(shape) and array.size > 0
    _require(
        fits and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True)),
        f'the shape of "{name}"',
    )
    _require(
        (np.abs(array) < (_LARGEST if dtype is np.float32 else np.inf)).all(),
        f'a number in "{name}"',
    )
    return array.astype(dtype)


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} cannot be right")
