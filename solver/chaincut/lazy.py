"""Lets a package offer names whose modules load on first use, since Numba is slow to import."""

from collections.abc import Callable
from importlib import import_module


def load_on_use(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """A package's `__getattr__`, given the module within it that holds each name."""

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return load
