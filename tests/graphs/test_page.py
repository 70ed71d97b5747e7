"""docs/graphs.md beside the code."""

import re
from pathlib import Path

import pytest

from chaincut.graphs.options import GRAPH_OPTIONS

PAGE = (Path(__file__).parents[2] / "docs/graphs.md").read_text("utf-8")


@pytest.mark.slow
def test_the_examples_run():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert names["sharp"].converged


def test_every_option_and_choice_is_listed():
    for name, option in GRAPH_OPTIONS.items():
        assert f"`{name}`" in PAGE
        assert all(f'`"{choice}"`' in PAGE for choice in option.choices or ())
