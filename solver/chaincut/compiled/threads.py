"""Runs a kernel on all cores.

The kernels are serial and release the GIL. Numba's own `parallel=True` is avoided because its
fallback threading layer aborts the process when two threads enter it, as a server's do.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from numba import types
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model
from numpy.typing import NDArray

from chaincut.compiled.cores import thread_count
from chaincut.compiled.jit import aligned
from chaincut.compiled.lanes import WIDTH

Queue = NDArray[np.int64]

# Waking a thread takes about as long as one pass over this many values.
_WORTH_SHARING = 60_000


@cache
def pool() -> ThreadPoolExecutor:
    """The helper threads."""
    return ThreadPoolExecutor(max(thread_count() - 1, 1), thread_name_prefix="chaincut")


if hasattr(os, "register_at_fork"):
    # A forked child inherits the pool but none of its threads.
    os.register_at_fork(after_in_child=pool.cache_clear)


class _ClaimsType(types.SimpleIteratorType):  # type: ignore[misc]
    pass


_CLAIMS = _ClaimsType("Claims", types.int64)
register_model(_ClaimsType)(
    lambda manager, kind: models.StructModel(
        manager, kind, [("counter", types.CPointer(types.int64)), ("stop", types.int64)]
    )
)


def _start_claims(typing: Any, queue: Any, stop: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        state = context.make_helper(builder, _CLAIMS)
        state.counter = context.make_array(queue)(context, builder, values[0]).data
        state.stop = values[1]
        return state._getvalue()

    return _CLAIMS(queue, types.int64), generate


def _next_claim(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    state = context.make_helper(builder, _CLAIMS, values[0])
    number = builder.atomic_rmw("add", state.counter, state.stop.type(1), "monotonic")
    result.set_valid(builder.icmp_signed("<", number, state.stop))
    result.yield_(number)


lower_builtin("iternext", _ClaimsType)(iternext_impl(RefType.UNTRACKED)(_next_claim))

# `for piece in claims(queue, stop)` is `range(stop)`, less the pieces that other threads take.
claims = intrinsic(_start_claims)


def helpers_for(size: int) -> int:
    """How many helper threads are worth waking for work on about `size` values."""
    return min(thread_count() - 1, size // _WORTH_SHARING)


def share(task: Callable[..., None], *arguments: Any, size: int, scratch: int = 0) -> None:
    """Call ``task(queue, *arguments)`` on every thread, and wait until the work is done.

    The task claims pieces of work from the queue. Each piece writes only its own results, so they
    do not depend on the number of threads. `size` is roughly the number of values touched. With
    `scratch`, each call also gets that many rows of lanes to itself, as its last argument.
    """
    queue = np.zeros(1, np.int64)

    def run() -> None:
        task(queue, *arguments, *([aligned(scratch, WIDTH)] if scratch else []))

    futures = [pool().submit(run) for _ in range(helpers_for(size))]
    run()
    for future in futures:
        # A helper still busy with another solve has nothing left to do for this one.
        if not future.cancel():
            future.result()
