"""Kernels' machine code on the disk, in the folder that Numba picks.

Numba's own cache misses edits to other files than the kernel's. It also numbers its files in an
index, which a kill or a second process can leave pointing at the wrong code. Here each file is
named by all that its code depends on, and appears whole or not at all.
"""

import glob
import hashlib
import pickle
import secrets
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from chaincut.compiled.sources import source_digest


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Raises a RuntimeError if no folder is writable."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = self.files = _Files(Path(self.cache_path), function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        return super().load_overload(signature, _Unrefreshed(context))


class _Files:
    """A file for each signature and processor."""

    def __init__(self, folder: Path, function: Any) -> None:
        self.folder, self._function = folder, function
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}-"

    @cached_property
    def _current(self) -> str:
        # Not before the first call, when all that the kernel uses has been defined.
        return f"{self._name}{source_digest(self._function)[:16]}."

    def is_empty(self) -> bool:
        """Whether nothing is stored for these sources, this Python and this Numba."""
        return not any(self.folder.glob(f"{glob.escape(self._current)}{_TOOLS}.*.nbc"))

    def load(self, key: Any) -> Any:
        # A file that is missing, or that a power cut has damaged, is compiled again.
        with suppress(Exception):
            stored_key, code = pickle.loads(self._path(key).read_bytes())
            return code if stored_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        partial = self.folder / f"{self._current}{secrets.token_hex(8)}.part"
        # A full disk makes the next start slow, and fails no solve.
        with suppress(OSError):
            for path in self.folder.glob(f"{glob.escape(self._name)}*"):
                if not path.name.startswith(self._current):
                    path.unlink(missing_ok=True)
            try:
                partial.write_bytes(dumps((key, code)))
                partial.replace(self._path(key))
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        signature, processor, *_ = key
        variant = _digest(([*map(_describe, signature)], processor))
        return self.folder / f"{self._current}{_TOOLS}.{variant}.nbc"


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


_TOOLS = _digest((sys.implementation.cache_tag, getattr(sys, "abiflags", ""), numba.__version__))


def _describe(kind: Any) -> object:
    """A type, with the order of any named fields, which Numba leaves out of its name."""
    if isinstance(kind, numba.types.BaseTuple):
        return str(kind), getattr(kind, "fields", ()), [*map(_describe, kind)]
    return str(kind)


class _Unrefreshed:
    """A target context that ignores `refresh`, which would import the whole compiler.

    Compiling refreshes the real one by itself.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return (lambda: None) if name == "refresh" else getattr(self._context, name)
