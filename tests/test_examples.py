"""Runs the Examples in the docstrings of the public names."""

import doctest
import inspect
import sys
from importlib import import_module

import pytest

from tests.release.public_names import PACKAGES

MODULES = [import_module(f"chaincut{package}") for package in PACKAGES]
PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}


@pytest.mark.parametrize(
    "name", [name for name, v in PUBLIC.items() if inspect.isfunction(v) or inspect.isclass(v)]
)
def test_the_examples_run_and_every_function_has_one(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value, runner = PUBLIC[name], doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(value, name, sys.modules[value.__module__]):
        runner.run(test)
    assert runner.failures == 0
    assert runner.tries > 0 or inspect.isclass(value)
