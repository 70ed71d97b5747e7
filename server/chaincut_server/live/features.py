"""A picture's deep features: how far they have come, and segmenters that share them."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from chaincut_server.projects.sizes import DEEP_BYTES
from chaincut_server.projects.solve_settings import SolveSettings

if TYPE_CHECKING:
    from chaincut import Segmenter


class Stage(Enum):
    """The best features that a solve can have without waiting."""

    BASIC = auto()
    QUICK = auto()
    FULL = auto()
    """All that the settings ask for."""


class Features:
    """One picture's segmenter. Making it or another segmenter blocks.

    Attributes
    ----------
    failure
        Why the deep features cannot be had, as of the last `prepare` or `stage`.
    """

    def __init__(self, settings: SolveSettings) -> None:
        self.key, self.segmenter = settings.features, settings.segmenter()
        self.failure: BaseException | None = None
        self._passes: tuple[Future[Any], ...] = ()

    @property
    def is_prepared(self) -> bool:
        return bool(self._passes) and self.failure is None

    @property
    def nbytes(self) -> int:
        """The memory held between solves, with that of features on their way."""
        return self.segmenter.nbytes + (DEEP_BYTES if self.is_embedding else 0)

    @property
    def is_embedding(self) -> bool:
        return not all(future.done() for future in self._passes)

    def prepare(self, on_progress: Callable[[], None]) -> None:
        """Start on the deep features, or try again, unless they are there or on their way."""
        if self.is_prepared:
            return
        try:
            self._passes, self.failure = self.segmenter.prepare(), None
        except ValueError as error:
            self._passes, self.failure = (), error.with_traceback(None)
        loop = asyncio.get_running_loop()

        def tell(_: object) -> None:
            with suppress(RuntimeError):  # The server has stopped.
                loop.call_soon_threadsafe(on_progress)

        for future in self._passes:
            future.add_done_callback(tell)

    async def full(self) -> None:
        """Wait for the full deep features, or raise the cause of their lack."""
        if self.failure:
            raise self.failure
        await asyncio.shield(asyncio.wrap_future(self._passes[-1]))

    def stage(self, settings: SolveSettings) -> Stage:
        if not settings.is_deep:
            return Stage.FULL
        reached = Stage.BASIC
        for stage, future in zip((Stage.QUICK, Stage.FULL), self._passes, strict=False):
            if future.done() and future.exception():
                self.failure = future.exception()
            elif future.done():
                reached = stage
        return reached

    def another_segmenter(self, settings: SolveSettings) -> "Segmenter":
        """One that may work beside this one's, without embedding the picture again."""
        other = settings.segmenter()
        if settings.is_deep and self.is_prepared and settings.features == self.key:
            _deep_term(other).embeddings = _deep_term(self.segmenter).embeddings
        return other


def _deep_term(segmenter: "Segmenter") -> Any:
    from chaincut.segmentation.unaries.objects import DeepObjects

    return segmenter._term(DeepObjects)
