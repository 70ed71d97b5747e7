"""docs/graphs.md beside the code."""

import re
from pathlib import Path
from pkgutil import resolve_name

from chaincut.graphs.options import GRAPH_OPTIONS

PAGE = (Path(__file__).parents[2] / "docs/graphs.md").read_text("utf-8")


def test_the_examples_run():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert names["sharp"].converged


def test_every_option_and_choice_is_listed():
    for name, option in GRAPH_OPTIONS.items():
        assert f"`{name}`" in PAGE
        assert all(f'`"{choice}"`' in PAGE for choice in option.choices or ())


def test_the_papers_algorithms_are_where_the_table_says():
    rows = re.findall(r"^\| [MY] .*", PAGE, re.MULTILINE)
    names = re.findall(r"`(\w+\.[\w.]+)`", "\n".join(rows))
    assert len(names) > 12
    assert all(callable(resolve_name(f"chaincut.graphs.{name}")) for name in names)
