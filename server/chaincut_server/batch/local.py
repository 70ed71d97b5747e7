"""A batch on this machine's cores: a process for each, so that a crash costs only one image."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait

from chaincut.compiled.cores import usable_cores
from chaincut_server.batch.job import Job, Outcome, Task, failure

_THREAD_SETTINGS = ("CHAINCUT_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
# Otherwise glibc returns each image's arrays to the system, and pays to get them back for the next.
ALLOCATOR_SETTINGS = {"MALLOC_MMAP_THRESHOLD_": "32000000", "MALLOC_TRIM_THRESHOLD_": "64000000"}


def run_locally(job: Job, tasks: Sequence[Task], workers: int | None) -> Generator[Outcome]:
    """Run the tasks in worker processes, and yield their outcomes as they come."""
    suspects = []
    with closing(_run(job, tasks, min(workers or usable_cores(), len(tasks)))) as results:
        for task, result in results:
            if isinstance(result, Outcome):
                yield result
            else:
                suspects.append(task)
    # Alone, an image has all the memory, the lack of which is the likeliest cause of a death.
    with closing(_run(job, suspects, 1)) as results:
        for task, result in results:
            yield result if isinstance(result, Outcome) else failure(task, _explain(result))


def _run(job: Job, tasks: Sequence[Task], count: int) -> Generator[tuple[Task, Outcome | int]]:
    """Each task with its outcome, or with the exit status of the worker that died of it."""
    waiting = deque(tasks)
    workers: dict[Connection, _Worker] = {}
    try:
        while waiting or workers:
            while waiting and len(workers) < count:
                worker = _Worker(job, threads=max(usable_cores() // count, 1))
                workers[worker.connection] = worker
                worker.give(waiting.popleft())
            ready = wait(workers)
            for worker in [worker for key, worker in workers.items() if key in ready]:
                task, result = worker.task, worker.collect()
                if waiting and isinstance(result, Outcome):
                    worker.give(waiting.popleft())
                else:
                    workers.pop(worker.connection).end()
                yield task, result
    finally:
        for worker in workers.values():
            worker.end()


class _Worker:
    task: Task

    def __init__(self, job: Job, threads: int) -> None:
        # A fork would copy the locks of this process's threads, but not the threads.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(job, theirs), daemon=True)
        settings = dict.fromkeys(_THREAD_SETTINGS, str(threads)) | ALLOCATOR_SETTINGS
        with theirs, _default_environment(settings):
            self._process.start()

    def give(self, task: Task) -> None:
        self.task = task
        # If the worker has died, `collect` says so.
        with suppress(OSError):
            self.connection.send(task)

    def collect(self) -> Outcome | int:
        try:
            outcome: Outcome = self.connection.recv()
        except (EOFError, OSError):
            self._process.join()
            return self._process.exitcode or 0
        return outcome

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()
        self.connection.close()


def _work(job: Job, connection: Connection) -> None:
    # Ctrl+C reaches every process of the terminal. The parent ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        while True:
            connection.send(job.run(connection.recv()))


@contextmanager
def _default_environment(values: dict[str, str]) -> Iterator[None]:
    """Set variables for a child, whose libraries read them before any code of ours runs."""
    added = {name: value for name, value in values.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _explain(status: int) -> str:
    how = f"signal {-status}" if status < 0 else f"status {status}"
    return f"its worker died twice, with {how}. It may need more memory than there is."
