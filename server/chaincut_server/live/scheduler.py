"""Work queues: solves take turns an iteration at a time, and large pictures wait apart."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Awaitable, Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TypeVar, cast

from chaincut.compiled.cores import usable_cores
from chaincut_server.live import collector, metrics
from chaincut_server.live.compiling import listen_to_compiler
from chaincut_server.projects.region import Region
from chaincut_server.refusals import Busy, name_limit
from chaincut_server.settings import Settings

log = logging.getLogger(__name__)
T = TypeVar("T")

SMALL_PIXELS = 2_500_000
_INLINE_PIXELS = 600_000


async def finish(work: Awaitable[T]) -> T:
    """Await `work`, and let it end before passing a cancellation on.

    A thread cannot be interrupted, so whatever guards its data must be held until it is done.
    """
    task = asyncio.ensure_future(work)
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        await asyncio.gather(task, return_exceptions=True)
        raise


async def run_by_size(region: Region, work: Callable[[], T]) -> T:
    """Run a pass over some pixels in a thread, unless it is quicker than the trip there."""
    if region.size <= _INLINE_PIXELS:
        return work()
    return await finish(asyncio.to_thread(work))


class WorkQueue:
    """Threads that take up pieces of work in the order of their arrival."""

    def __init__(self, name: str, threads: int, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(threads, f"chaincut-{name}")
        self._waiting = metrics.QUEUED_STEPS.labels(name)
        self.jobs = asyncio.Semaphore(jobs)
        """Held for a whole upload, one-off solve or export, so that few hold memory at once."""

    async def run(self, work: Callable[[], T]) -> T:
        with self._waiting.track_inprogress():
            loop, context = asyncio.get_running_loop(), copy_context()
            return await finish(loop.run_in_executor(self._threads, context.run, work))

    async def drive(
        self,
        start: Callable[[], Generator[object, None, T]],
        between: Callable[[], None] = lambda: None,
    ) -> T:
        """Run a generator a step at a time, so that others get turns and a cancellation ends it."""

        def advance() -> tuple[T] | None:
            try:
                next(steps)
            except StopIteration as end:
                return (cast(T, end.value),)
            return None

        steps = await self.run(start)
        while (outcome := await self.run(advance)) is None:
            between()
        return outcome[0]

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


class Scheduler:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        threads = min(max(usable_cores(), 2), 8)
        self.small = WorkQueue("small", threads + 1, jobs=threads)
        self.large = WorkQueue("large", 2, jobs=1)
        self.display = WorkQueue("display", threads, jobs=threads)
        self.compiled = asyncio.Event()
        self.jobs = 0

    def queue(self, shape: tuple[int, ...]) -> WorkQueue:
        return self.small if math.prod(shape) <= SMALL_PIXELS else self.large

    @contextmanager
    def admit(self) -> Iterator[None]:
        """Count one REST job for as long as it waits or runs."""
        if self.jobs >= self._settings.max_jobs:
            limit = name_limit(self._settings, "max_jobs")
            raise Busy(f"Too many jobs are under way: {limit}. Try again shortly.")
        self.jobs += 1
        try:
            with metrics.JOBS.track_inprogress():
                yield
        finally:
            self.jobs -= 1

    def start_compiling(self, then: Callable[[], None]) -> None:
        """Prepare the kernels in the background, and `then` run something less urgent there."""
        loop = asyncio.get_running_loop()

        def compile_kernels() -> None:
            started = time.perf_counter()
            try:
                from chaincut.segmentation.warmup import warm_up

                listen_to_compiler()
                warm_up()
                log.info("kernels ready in %.1f s", time.perf_counter() - started)
            except Exception:
                log.exception("the kernels could not be prepared; each solve will try again")
            collector.settle()
            if not loop.is_closed():
                loop.call_soon_threadsafe(self.compiled.set)
                with suppress(RuntimeError):  # The interpreter is ending, and starts no threads.
                    then()
                # A failure here would show in the first solve that needs the kernel.
                with suppress(Exception):
                    from chaincut.segmentation.warmup import warm_up_volumes
                    from chaincut.segmentation.warmup_rest import warm_up_rest

                    if warm_up_rest():
                        log.info("all kernels ready in %.1f s", time.perf_counter() - started)
                    warm_up_volumes()

        # A daemon, so that stopping the server does not wait for the compiler.
        threading.Thread(target=compile_kernels, name="chaincut-compile", daemon=True).start()

    def close(self) -> None:
        for queue in (self.small, self.large, self.display):
            queue.close()
