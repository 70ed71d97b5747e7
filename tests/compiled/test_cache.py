"""The cache never gives stale code, and recompiles nothing else."""

import importlib
import os
import subprocess
import sys

import pytest

from chaincut.compiled.jit import cache_folder
from chaincut.compiled.sources import file_digest

SOURCES = {
    "__init__": "",
    "unrelated": "OTHER = 1",
    "constants": "STEP = 1\nTABLE = (10, 20)",
    "fields": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: int\n    b: int",
    "deepest": """
from chaincut.compiled.jit import inline
@inline
def scale(x):
    return 1 * x
""",
    "inner": """
from chaincut.compiled.jit import inline
from made import constants, deepest
@inline
def step(x):
    return deepest.scale(x) + constants.TABLE[0]
""",
    "outer": """
from chaincut.compiled.jit import kernel
from made.constants import STEP
from made.inner import step
from made.unrelated import OTHER
@kernel
def total(pair):
    return step(pair.a) + STEP
""",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "made").mkdir()
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield folder
    forget()


def forget():
    file_digest.cache_clear()
    for name in [name for name in sys.modules if name.partition(".")[0] == "made"]:
        del sys.modules[name]


def start():
    """The kernel, as a new process would have it."""
    forget()
    return importlib.import_module("made.outer").total


def run(total):
    """The answer, and whether it was compiled for it."""
    answer = total(importlib.import_module("made.fields").Pair(a=100, b=500))
    return answer, bool(total.stats.cache_misses)


def change(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("deepest", "1 * x", "2 * x", (211, True)),
        ("constants", "STEP = 1", "STEP = 2", (112, True)),
        ("constants", "(10,", "(30,", (131, True)),
        ("fields", "a: int\n    b: int", "b: int\n    a: int", (111, True)),
        ("unrelated", "1", "2", (111, False)),
        ("constants", "STEP", "UNUSED = 3\nSTEP", (111, False)),
    ],
)
def test_an_edit_recompiles_what_depends_on_it(package, name, old, new, expected):
    assert run(start()) == (111, True)
    change(package / f"{name}.py", old, new)
    assert run(start()) == expected
    assert run(total := start()) == (expected[0], False)
    assert len(list(cache_folder(total).glob("outer.*.nbc"))) == 1 + (name == "fields")


def test_a_process_that_outlives_an_upgrade_stores_nothing_for_the_new_version(package):
    total = start()
    change(package / "deepest.py", "1 * x", "2 * x")
    assert run(total) == (111, True)
    assert run(start()) == (211, True)


def test_a_damaged_file_is_compiled_again(package):
    run(total := start())
    (file,) = cache_folder(total).glob("outer.*.nbc")
    file.write_bytes(file.read_bytes()[:100])
    assert run(start()) == (111, True)
    assert run(start()) == (111, False)


@pytest.mark.slow
def test_every_kernel_has_the_same_key_in_every_process():
    program = """
import gc, pkgutil, chaincut
from chaincut.compiled.cache import KernelCache
for module in pkgutil.walk_packages(chaincut.__path__, "chaincut."):
    if ".io." not in module.name:
        __import__(module.name)
print(*sorted(c.files._current for c in gc.get_objects() if type(c) is KernelCache))
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        ).split()
        for seed in "12"
    )
    assert len(first) > 80
    assert first == second
