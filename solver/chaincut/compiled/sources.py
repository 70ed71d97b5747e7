"""What a kernel's machine code is made from: its file, and what it reaches in others."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_OWN = Path(__file__).parent
_CONSTANTS = (int, float, complex, str, bytes, np.generic, np.dtype)


@cache
def file_digest(path: str) -> bytes:
    """Ask at import: a file may be replaced while the process runs on with the old code."""
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except OSError:  # Code that was typed in has no file, and Numba does not cache it.
        return b""


_FILES = {path.name: file_digest(str(path)) for path in _OWN.glob("*.py")}


def source_digest(function: Any) -> str:
    """Changes with any file that the function calls into, and any constant that it reads."""
    packages = {"chaincut", function.__module__.partition(".")[0]}
    parts = {_FILES["jit.py"], _FILES["shortcuts.py"], *_reach("", function, packages, set())}
    return hashlib.sha256(b"\n".join(sorted(parts))).hexdigest()


def _reach(name: str, value: Any, packages: set[str], seen: set[int]) -> Iterator[bytes]:
    if isinstance(value, _CONSTANTS):
        yield f"{name}={value!r}".encode()
    elif isinstance(value, np.ndarray):
        yield f"{name}={value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple):
        for index, entry in enumerate(value):
            yield from _reach(f"{name}[{index}]", entry, packages, seen)
    elif id(value := inspect.unwrap(value)) not in seen:
        seen.add(id(value))
        home = getattr(value, "__module__", None) or ""
        if home.partition(".")[0] in packages:
            yield file_digest(getattr(sys.modules[home], "__file__", ""))
            if isinstance(value, FunctionType):
                for inner, used in _used_by(value, packages):
                    yield from _reach(f"{home}.{inner}", used, packages, seen)


def _used_by(function: FunctionType, packages: set[str]) -> Iterator[tuple[str, Any]]:
    """Its globals, also as attributes of our modules, its defaults and its closure."""
    names = set(_names(function.__code__))
    spaces = [("", function.__globals__)]
    for prefix, space in spaces:
        for name in sorted(names & space.keys()):
            if not isinstance(value := space[name], ModuleType):
                yield prefix + name, value
            elif value.__name__.partition(".")[0] in packages and all(
                vars(value) is not known for _, known in spaces
            ):
                spaces.append((f"{prefix}{name}.", vars(value)))
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield function.__qualname__, (function.__defaults__ or (), cells)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
