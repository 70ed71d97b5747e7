"""A program written against a release's public names works with today's.

The lists leave out `gap` and `flatten` of the graph problems: only their solver calls those, and no
page describes them.
"""

import json
from pathlib import Path

import pytest

from chaincut.options import OPTIONS
from tests.release.public_names import public_names

RELEASES = sorted(Path(__file__).parent.glob("names-*.json"))
OPTIONS_OF_0_1 = {
    "mode": "objects",
    "smoothing": 1.0,
    "regions": 0.0,
    "method": "chains",
    "tolerance": None,
    "max_iterations": 10_000,
}


def breaks(old, new):
    """Why some call that fitted the `old` parameters does not fit the `new`, or means otherwise."""
    if old is None:
        return
    now = {parameter[0]: parameter for parameter in new}
    for place, (name, kind, default) in enumerate(old):
        if kind == "VAR_KEYWORD":
            # A function that took options by ** may now list them.
            if not (any(p[1] == kind for p in new) or OPTIONS_OF_0_1.keys() <= now.keys()):
                yield f"**{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and [p[:2] for p in new[place : place + 1]] != [[name, kind]]:
            yield f"{name} has moved"
        elif default is not None and now[name][2] != default:
            yield f"the default of {name} has changed"
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR") and name not in [p[0] for p in old]:
            yield f"{name} is new and needed"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_keeps_its_signature(release):
    released, today = json.loads(release.read_text("utf-8")), public_names()
    assert len(released) > 100
    assert released.keys() - today.keys() == set()
    assert [(name, why) for name, old in released.items() for why in breaks(old, today[name])] == []


def test_the_released_options_keep_their_defaults():
    assert {name: OPTIONS[name].default for name in OPTIONS_OF_0_1} == OPTIONS_OF_0_1


@pytest.mark.parametrize(
    "new",
    [
        [["b", "POSITIONAL_OR_KEYWORD", "1"]],
        [["a", "KEYWORD_ONLY", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "2"]],
        [["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", None]],
    ],
)
def test_a_break_is_noticed(new):
    assert list(breaks([["a", "POSITIONAL_OR_KEYWORD", "1"]], new))
