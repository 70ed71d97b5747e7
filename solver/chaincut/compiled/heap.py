"""Keeps glibc from holding on to freed memory. Elsewhere these do nothing."""

import ctypes
import os
import sys

_M_ARENA_MAX = -8


def release_freed_memory() -> None:
    """glibc keeps what each thread has freed: hundreds of megabytes after a network or a volume."""
    _call("malloc_trim", 0)


def share_one_heap() -> None:
    """Let any thread reuse what another has freed. Call it before the threads start."""
    if "MALLOC_ARENA_MAX" not in os.environ:
        _call("mallopt", _M_ARENA_MAX, 1)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
