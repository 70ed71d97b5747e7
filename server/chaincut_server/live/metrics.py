"""The Prometheus metrics. The client library adds the process's own, such as resident memory."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)

REQUESTS = Counter("chaincut_requests", "HTTP requests and socket handshakes", ["status"])
EDITS = Counter("chaincut_edits", "Edits saved")
SOLVES = Counter("chaincut_solves", "Solves, by how they ended", ["outcome"])
EVICTIONS = Counter("chaincut_evictions", "Idle projects and solvers dropped to make room")

SAVE_SECONDS = Histogram("chaincut_save_seconds", "Time to save an edit", buckets=_SECONDS)
FIRST_FRAME_SECONDS = Histogram(
    "chaincut_first_frame_seconds", "From a saved edit to its first frame", buckets=_SECONDS
)
SOLVE_SECONDS = Histogram("chaincut_solve_seconds", "Time of a finished solve", buckets=_SECONDS)

JOBS = Gauge("chaincut_jobs", "Uploads, exports and other one-off jobs under way")
QUEUED_STEPS = Gauge("chaincut_queued_steps", "Pieces of work waiting or running", ["lane"])
SOCKETS = Gauge("chaincut_sockets", "Open sockets")
OPEN_PROJECTS = Gauge("chaincut_open_projects", "Projects in memory")
MEMORY = Gauge("chaincut_memory_bytes", "Memory counted against the budget")


@contextmanager
def counting_solve() -> Iterator[None]:
    """Record how a one-off solve ends."""
    started, outcome = time.perf_counter(), "failed"
    try:
        yield
        outcome = "settled"
        SOLVE_SECONDS.observe(time.perf_counter() - started)
    except asyncio.CancelledError:
        outcome = "abandoned"
        raise
    finally:
        SOLVES.labels(outcome).inc()
