"""The model file: versioned JSON that holds only numbers and text. See docs/library.md."""

import json
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from chaincut.compiled.lanes import WIDTH
from chaincut.labels import MAX_LABEL
from chaincut.options import OPTIONS
from chaincut.segmentation.features.colour import MOST_PLANES, Calibration
from chaincut.segmentation.features.filter_bank import feature_tiers
from chaincut.segmentation.unaries.classifier import PixelClassifier, Reading
from chaincut.segmentation.unaries.regression import Regression

FORMAT, VERSION = "chaincut-model", 1

Contents = tuple[PixelClassifier, dict[int, str], dict[int, str], dict[str, Any]]
"""The classifier, the classes' names and colours, and the options."""

# Far above anything learnt, and small enough that products of two fit float32.
_LARGEST = 1e12
_MOST_EXAMPLES = 65_536
_MOST_CENTRES = 2_048


def write(
    classifier: PixelClassifier,
    names: dict[int, str],
    colors: dict[int, str],
    options: dict[str, Any],
) -> str:
    """Every number is written with the digits that bring it back exactly."""
    reading = classifier.reading
    stored = {
        "format": FORMAT,
        "version": VERSION,
        "classes": [
            {"id": c, "name": names.get(c), "color": colors.get(c)} for c in classifier.classes
        ],
        "options": options,
        "dimensions": reading.axes,
        "scale": reading.scale,
        "white": reading.white,
        "calibration": reading.calibration._asdict(),
        **{name: getattr(classifier, name) for name in ("offsets", "gains", "examples")},
        "regression": {
            name: getattr(classifier.regression, name) for name in Regression._fields[2:]
        },
    }
    return json.dumps(stored, separators=(",", ":"), default=_listed) + "\n"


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
    if stored.get("version") != VERSION:
        raise ValueError(
            f"this model file has version {stored.get('version')!r}, and this Chaincut reads "
            f"version {VERSION}: a newer Chaincut may open it"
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
    features = feature_tiers(len(reading.calibration.mixing), reading.axes)[-1]
    offsets, gains = (_array(stored, name, features) for name in ("offsets", "gains"))
    examples = _array(stored, "examples", features, len(classes), None)
    _require(examples.shape[2] % WIDTH == 0 and examples[0].size <= _MOST_EXAMPLES, '"examples"')
    relevance = _array(stored["regression"], "relevance", None)
    used = len(relevance)
    centres = _array(stored["regression"], "centres", None, used)
    _require(used <= features and len(centres) <= _MOST_CENTRES, '"regression"')
    coefficients = _array(
        stored["regression"], "coefficients", len(classes), used + len(centres) + 1
    )
    regression = Regression(offsets[:used], gains[:used], relevance, centres, coefficients)
    return (
        PixelClassifier(reading, classes, offsets, gains, examples, regression),
        names,
        colors,
        options,
    )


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
    array = np.array(stored[name], np.float64)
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
