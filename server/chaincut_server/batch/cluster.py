"""A batch on a Dask cluster, whose scheduler hands a dead worker's images to the others."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any

from chaincut.segmentation.features.pretrained.weights import Weights
from chaincut_server.batch.job import Job, Outcome, Task, failure
from chaincut_server.batch.messages import counted, say

# Enough that no worker waits for the next image, and few enough that memory stays level.
_TASKS_PER_THREAD = 4
_RECOUNT_SECONDS = 2
_DEADLY = "every worker that took it died. It may need more memory than they have."


def run_on_cluster(job: Job, tasks: Sequence[Task], address: str) -> Generator[Outcome]:
    """Run the tasks on the cluster, and yield their outcomes as they come."""
    try:
        from distributed.client import Client, ClosedClientError
    except ImportError:
        raise ValueError(
            '--scheduler needs Dask: install Chaincut\'s "cluster" extra, or "dask[distributed]"'
        ) from None
    # What goes wrong is reported here, once and without a traceback.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, set_as_default=False)
    except OSError as error:
        raise ValueError(f"cannot reach the scheduler at {address}: {error}") from error
    with client:
        try:
            # As a task the model is sent once, and unlike scattered data it outlives any worker.
            shared = client.submit(bytes, pickle.dumps(job), pure=False)
            workers, suspects = _Workers(client, job.settings.weights), []
            for task, outcome in _run(client, workers, shared, tasks):
                if outcome is None:
                    suspects.append(task)
                else:
                    yield outcome
            # The scheduler blames a death on all the images that the worker had waiting.
            for suspect in suspects:
                for task, outcome in _run(client, workers, shared, [suspect]):
                    yield outcome or failure(task, _DEADLY)
        except (CancelledError, ClosedClientError, OSError) as error:
            raise ValueError(f"lost the scheduler at {address}. Run again to resume.") from error


class _Workers:
    """The cluster's workers, each of which is asked once whether it has the weights."""

    def __init__(self, client: Any, weights: tuple[Weights, ...]) -> None:
        self._client, self._weights = client, weights
        self._asked: set[str] = set()

    def count_threads(self) -> int:
        """Raises a ValueError if a worker that has joined since the last count lacks weights."""
        threads: dict[str, int] = self._client.nthreads()
        if self._weights and (new := sorted(threads.keys() - self._asked)):
            question = pickle.dumps(self._weights)
            answers = self._client.run(_find_lack, question, workers=new, on_error="ignore")
            self._asked |= answers.keys()
            if lacking := sorted(address for address, lack in answers.items() if lack):
                raise ValueError(
                    f"{counted(len(lacking), 'worker')} of {len(threads):,} cannot run this batch: "
                    f"{', '.join(lacking)}. There, {answers[lacking[0]]}"
                )
        return sum(threads.values())


def _find_lack(weights: bytes) -> str | None:
    """On a worker: why it cannot use these weights, if so."""
    try:
        for each in pickle.loads(weights):
            each.read()
    except ValueError as error:
        return str(error)
    return None


def _run(
    client: Any, workers: _Workers, job: Any, tasks: Sequence[Task]
) -> Iterator[tuple[Task, Outcome | None]]:
    """Each task with its outcome, or with None if the scheduler has given up on it."""
    from distributed import KilledWorker

    waiting = deque(tasks)
    running: dict[Any, Task] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    threads, counted_at = None, -float("inf")
    while waiting or running:
        if time.monotonic() - counted_at > _RECOUNT_SECONDS:
            before, threads, counted_at = threads, workers.count_threads(), time.monotonic()
            if threads == 0 and before != 0:
                say("the cluster has no workers; waiting for one")
        # Nothing waits on an empty cluster, or its first worker would start before it was asked.
        while waiting and len(running) < _TASKS_PER_THREAD * (threads or 0):
            future = client.submit(_segment, job, pickle.dumps(waiting[0]), pure=False)
            running[future] = waiting.popleft()
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=_RECOUNT_SECONDS)
        except Empty:
            continue
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = None
        except (ImportError, RuntimeError, pickle.PickleError) as error:
            raise ValueError(
                f"the cluster cannot run the job ({error}). "
                "The scheduler and every worker need this release of Chaincut."
            ) from error
        yield running.pop(future), outcome


def _segment(job: bytes, task: bytes) -> Outcome:
    """Run one task. It is pickled, since Dask would look through tuples for tasks of its own."""
    outcome: Outcome = pickle.loads(job).run(pickle.loads(task))
    return outcome
