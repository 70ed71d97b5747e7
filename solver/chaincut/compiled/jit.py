"""How kernels are compiled, and the arrays that they work on."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from chaincut.compiled.cache import KernelCache
from chaincut.compiled.shortcuts import InlineCompiler, KernelCompiler
from chaincut.compiled.sources import file_digest

# Always float32, but NumPy's type stubs widen an array that meets a Python number.
Floats = NDArray[np.floating[Any]]
Doubles = NDArray[np.float64]
Indices = NDArray[np.int32]
Bytes = NDArray[np.uint8]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_CACHE_LINE = 64

# Kernels never allocate, so Numba's runtime is off: its atomic reference counts would make
# threads fight over every array that they share.
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    file_digest(function.__code__.co_filename)
    compiled = numba.njit(pipeline_class=KernelCompiler, **_SETTINGS)(function)
    # If no cache folder is writable, compile in every process rather than not run at all.
    with suppress(RuntimeError):
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def inline(function: _Function) -> _Function:
    """Compile a function that only kernels call, into each of them."""
    file_digest(function.__code__.co_filename)
    settings = {"forceinline": True, "no_cpython_wrapper": True, "pipeline_class": InlineCompiler}
    return cast(_Function, numba.njit(**settings, **_SETTINGS)(function))


def awaits_cache(function: Any) -> bool:
    """Whether a kernel has a cache, and is not in it yet."""
    cache = getattr(function, "_cache", None)
    return isinstance(cache, KernelCache) and cache.files.is_empty()


def cache_folder(function: Any) -> Path | None:
    """Where a kernel's machine code is kept, if anywhere."""
    cache = getattr(function, "_cache", None)
    return cache.files.folder if isinstance(cache, KernelCache) else None


def aligned(
    *shape: int, dtype: DTypeLike = np.float32, make: Callable[..., Bytes] = np.empty
) -> NDArray[Any]:
    """A new array that starts on a cache line, so that no row of lanes spans two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = make(size + _CACHE_LINE, np.uint8)
    start = -memory.__array_interface__["data"][0] % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)
