"""Prints the library's public names with their signatures, for a release's `names-*.json`."""

import dataclasses
import inspect
import json
from importlib import import_module

PACKAGES = ("", ".io", ".graphs", ".submodular", ".splitting", ".discrete")


def parameters(function):
    """Each one's name, kind and default. A default that is not a plain value only has to exist."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    plain = (str, int, float, tuple, type(None))
    return [
        [
            p.name,
            p.kind.name,
            None
            if p.default is p.empty
            else repr(p.default)
            if isinstance(p.default, plain)
            else "…",
        ]
        for p in found
        if not p.name.startswith("_")
    ]


def members(kind):
    """The methods, properties and fields that a class of ours shows."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("chaincut")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith("_"))


def public_names():
    names = {}
    for package in PACKAGES:
        module = import_module(f"chaincut{package}")
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            names[path] = parameters(value)
            for member in members(value) if inspect.isclass(value) else ():
                names[f"{path}.{member}"] = parameters(getattr(value, member, None))
    return names


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in public_names().items())
    print("{\n" + ",\n".join(lines) + "\n}")
