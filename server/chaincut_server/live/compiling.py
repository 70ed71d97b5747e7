"""Tells a project's clients when its work has to wait for a kernel to be compiled."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from chaincut_server.live.updates import Layer, State, Status

# Loading compiled kernels takes the compiler's lock too, but for less time than this.
_WORTH_TELLING = 0.5
_WAITING = Status(State.COMPILING, "Compiling for this first use. It is slow only once.")

_report: ContextVar[Callable[[int], None] | None] = ContextVar("report", default=None)


class CompileNotice:
    """Passes a project's updates on, with the status `compiling` while that is the truer one.

    It lives on the event loop.
    """

    def __init__(self, publish: Callable[[Layer | Status], None]) -> None:
        self._publish = publish
        self._covered: Status | None = None
        self._waiting_threads = 0
        self._is_shown = False
        self._review: asyncio.TimerHandle | None = None

    def publish(self, update: Layer | Status) -> None:
        if isinstance(update, Status):
            self._covered, self._is_shown = update, False
            self._count(0)
        self._publish(update)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Notice the waits of the work that this task hands to threads."""
        loop = asyncio.get_running_loop()

        def report(change: int) -> None:
            with suppress(RuntimeError):  # The server has stopped.
                loop.call_soon_threadsafe(self._count, change)

        token = _report.set(report)
        try:
            yield
        finally:
            _report.reset(token)

    def _count(self, change: int) -> None:
        self._waiting_threads += change
        if self._review is None and self._is_shown != bool(self._waiting_threads):
            self._review = asyncio.get_running_loop().call_later(_WORTH_TELLING, self._tell)

    def _tell(self) -> None:
        self._review, is_waiting = None, bool(self._waiting_threads)
        if self._covered and is_waiting != self._is_shown:
            self._is_shown = is_waiting
            self._publish(_WAITING if is_waiting else self._covered)


def listen_to_compiler() -> object:
    """Register a listener, and return it. This imports Numba, so keep it off the event loop."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        """Numba takes its lock again for each pass, so only a thread's outermost hold counts."""

        holds = threading.local()

        def on_start(self, _: object) -> None:
            self._move(+1)

        def on_end(self, _: object) -> None:
            self._move(-1)

        def _move(self, change: int) -> None:
            before = getattr(self.holds, "count", 0)
            self.holds.count = after = max(before + change, 0)
            if bool(before) != bool(after) and (report := _report.get()):
                report(change)

    event.register("numba:compiler_lock", listener := Listener())
    return listener
