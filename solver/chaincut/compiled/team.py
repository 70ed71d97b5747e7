"""Runs a kernel of many short stages on all cores, with no thread put to sleep between them.

Waking a thread takes longer than such a stage. So the calling thread leads: it posts each stage's
pieces on a board, and takes them like everyone else. Helpers spin while they wait, and stay for a
moment after the leader has left, in case it comes back. Nobody waits for a helper that holds no
piece, so the work gets done whether or not one turns up.
"""

import ctypes
import platform
import sys
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from chaincut.compiled.jit import aligned, inline
from chaincut.compiled.lanes import WIDTH
from chaincut.compiled.threads import helpers_for, pool

Board = NDArray[np.int64]

# The board's counters. The first three count pieces over all stages. The leader takes a stage's
# pieces from the front and the helpers from the back, which keeps them off each other's memory.
_POSTED, _TAKEN, _DONE, _FRONT, _BACK, _IS_LED, _GONE = range(7)

# About 0.3 ms of spinning. After that a thread that waits gives way to others, or goes.
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
_SPINS = 10_000 if _IS_X86 else 300_000

_GIVE_WAY = "chaincut_give_way"
if sys.platform == "win32":
    _system_yield = ctypes.windll.kernel32.SwitchToThread
else:
    _system_yield = ctypes.CDLL(None).sched_yield
binding.add_symbol(_GIVE_WAY, ctypes.cast(_system_yield, ctypes.c_void_p).value)


class Team:
    """The threads that work on one set of arrays."""

    def __init__(self) -> None:
        self._board: Board = aligned(8, dtype=np.int64, make=np.zeros)
        self._called = 0

    def run(self, task: Callable[..., None], *arguments: Any, size: int, scratch: int) -> None:
        """Call ``task(board, leads, *arguments, rows)``, with `size` and `scratch` as for `share`.

        A helper may still be there from the last call. So the task and its arguments must be the
        same each time, and whatever changes must be in their arrays.
        """

        def work(leads: bool) -> None:
            task(self._board, leads, *arguments, aligned(scratch, WIDTH))

        # Before the helpers are counted, so that none leaves just after.
        self._board[_IS_LED] = 1
        missing = helpers_for(size) - self._called + int(self._board[_GONE])
        futures: list[Future[None]] = [pool().submit(work, False) for _ in range(missing)]
        try:
            work(True)
        finally:
            self._board[_IS_LED] = 0
            self._called += sum(not future.cancel() for future in futures)


def _on_counter(emit: Callable[..., Any]) -> Any:
    """An atomic operation ``(board, counter, value)``, which orders all memory around it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        return emit(builder, builder.gep(data, [values[1]]), values[2])

    def define(typing: Any, board: Any, counter: Any, value: Any) -> Any:
        return types.int64(board, types.int64, types.int64), generate

    return intrinsic(define)


def _advance_from(builder: Any, counter: Any, value: Any) -> Any:
    pair = builder.cmpxchg(counter, value, builder.add(value, value.type(1)), "seq_cst")
    return builder.extract_value(pair, 0)


# `_beyond` is the counter less the value. `_add` and `_advance` give the counter as it was, and
# the second adds one only if that is the value.
_beyond = _on_counter(lambda to, at, n: to.sub(to.load_atomic(at, "seq_cst", 8, typ=n.type), n))
_add = _on_counter(lambda to, at, n: to.atomic_rmw("add", at, n, "seq_cst"))
_advance = _on_counter(_advance_from)


def _calling(name: str | None) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        if name:
            kind = ir.FunctionType(ir.VoidType(), [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [])

    return intrinsic(lambda typing: (types.void(), generate))


_pause = _calling("llvm.x86.sse2.pause" if _IS_X86 else None)
_give_way = _calling(_GIVE_WAY)


@inline
def leave(board: Board, leads: bool) -> None:
    """The last thing that a task does."""
    _add(board, _GONE, int(not leads))


@inline
def post(board: Board, pieces: int) -> None:
    """As the leader, open a stage. Whoever takes a piece sees all that was written before."""
    board[_FRONT], board[_BACK] = 0, pieces - 1
    _add(board, _POSTED, pieces)


@inline
def take(board: Board, leads: bool) -> int:
    """The number of a piece within its stage, which the caller must then `finish`.

    It is −1 for the leader when the stage is done, and for a helper when the leader stays away.
    """
    spins = alone = 0
    while alone < _SPINS:
        taken: int = _beyond(board, _TAKEN, 0)
        if _beyond(board, _POSTED, taken) > 0:
            if _advance(board, _TAKEN, taken) == taken:
                return int(_add(board, _FRONT, 1) if leads else _add(board, _BACK, -1))
            continue
        if leads and _beyond(board, _DONE, taken) == 0:
            break
        alone = 0 if _beyond(board, _IS_LED, 0) else alone + 1
        spins += 1
        if spins > _SPINS and alone == 0:
            _give_way()
        _pause()
    return -1


@inline
def finish(board: Board) -> None:
    """Count the piece that was last taken as done."""
    _add(board, _DONE, 1)
