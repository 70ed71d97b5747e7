"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["features", "unaries", "multiscale", "refine"]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__")


FILES = {module_name(p): p for top in ("solver", "server") for p in (ROOT / top).rglob("*.py")}


def imports(path):
    """The modules that a file imports, anywhere in it."""
    tree = ast.parse(path.read_text("utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in inner)


def crossings(package, barred):
    own = {name: path for name, path in FILES.items() if f"{name}.".startswith(f"{package}.")}
    assert own
    return [(name, other) for name in own for other in imports(own[name]) if barred(f"{other}.")]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_of_the_segmentation_imports_only_from_those_before_it(layer):
    allowed = tuple(f"chaincut.segmentation.{name}." for name in LAYERS[: LAYERS.index(layer) + 1])

    def barred(other):
        return other.startswith("chaincut.segmentation.") and not other.startswith(allowed)

    assert crossings(f"chaincut.segmentation.{layer}", barred) == []


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("chaincut", ("chaincut_server.", "fastapi.", "starlette.", "pydantic.", "torch.")),
        ("chaincut.segmentation", ("chaincut.io.",)),
        *(
            (f"chaincut.{solver}", ("chaincut.segmentation.", "chaincut.io."))
            for solver in ("compiled", "grid", "graphs", "submodular", "splitting", "discrete")
        ),
    ],
)
def test_a_package_knows_nothing_of_what_builds_on_it(package, barred):
    assert crossings(package, lambda other: other.startswith(barred)) == []


def test_no_modules_of_the_library_import_each_other_in_a_circle():
    """Imports for type checkers count too. A package's own file only gathers names."""
    modules = {n: p for n, p in FILES.items() if p.stem != "__init__" and n.startswith("chaincut.")}
    order = TopologicalSorter(
        {name: imports(path) for name, path in modules.items()}
    ).static_order()
    assert modules.keys() <= set(order)
