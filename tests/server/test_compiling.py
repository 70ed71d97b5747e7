"""The notice that a project's work waits for the compiler."""

import asyncio
import threading

import numba
import pytest
from numba.core import event

from chaincut_server.live import compiling
from chaincut_server.live.scheduler import WorkQueue
from chaincut_server.live.updates import State, Status


@pytest.fixture
def listening(monkeypatch):
    monkeypatch.setattr(compiling, "_WORTH_TELLING", 0.01)
    listener = compiling.listen_to_compiler()
    yield
    event.unregister("numba:compiler_lock", listener)


def test_only_the_project_that_waits_is_told_and_then_gets_its_state_back(listening):
    go_on = threading.Event()

    def kernel(value):
        return value

    @numba.extending.overload(kernel)
    def compile_slowly(value):
        go_on.wait(60)
        return kernel

    async def compile_and_listen():
        told, others, queue = asyncio.Queue(), [], WorkQueue("test", 1, 1)
        notice, other = (compiling.CompileNotice(to) for to in (told.put_nowait, others.append))
        for each in (notice, other):
            each.publish(Status(State.POLISHING))
        with notice.watching():
            work = asyncio.create_task(queue.run(numba.njit(lambda: kernel(7))))
        async with asyncio.timeout(60):
            states = [(await told.get()).state for _ in range(2)]
            go_on.set()
            assert await work == 7
            states.append((await told.get()).state)
        queue.close()
        return states, [status.state for status in others]

    assert asyncio.run(compile_and_listen()) == (
        ["polishing", "compiling", "polishing"],
        ["polishing"],
    )
