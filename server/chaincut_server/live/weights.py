"""The weights that deep features need: whether they are there, and their download on request."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import suppress

from pydantic import BaseModel, Field

from chaincut.segmentation.features.pretrained.weights import WEIGHTS, download

log = logging.getLogger(__name__)


class WeightsState(BaseModel):
    title: str
    size: int = Field(description="Of all the files, in bytes")
    licence: str
    ready: bool = Field(description="Whether deep features can be used")
    received: int | None = Field(description="The bytes so far, while a download runs")
    failure: str | None = Field(description="Why the last download or load failed")


class WeightsKeeper:
    """Loads and downloads on threads that do not hold up the server's end."""

    def __init__(self, on_arrival: Callable[[], None]) -> None:
        self._on_arrival = on_arrival
        self._received: int | None = None
        self._failure: str | None = None

    def describe(self) -> WeightsState:
        return WeightsState(
            title=" and ".join(weights.title for weights in WEIGHTS),
            size=sum(weights.size for weights in WEIGHTS),
            licence=" and ".join(dict.fromkeys(weights.licence for weights in WEIGHTS)),
            ready=self._received is None and self._failure is None and _is_there(),
            received=self._received,
            failure=self._failure if self._received is None else None,
        )

    def load(self) -> None:
        """Load the networks if the weights are there, so that no picture waits for that. Blocks."""
        if not _is_there():
            return
        from chaincut.segmentation.features.pretrained.embeddings import load_networks

        try:
            load_networks()
        except ValueError as error:
            log.warning("%s", error)
            self._failure = str(error)

    def start_download(self) -> None:
        """Does nothing while one runs. Call it on the event loop."""
        if self._received is None:
            self._received, self._failure = 0, None
            loop = asyncio.get_running_loop()
            threading.Thread(None, self._download, "chaincut-weights", [loop], daemon=True).start()

    def _download(self, loop: asyncio.AbstractEventLoop) -> None:
        def count(more: int) -> None:
            self._received = (self._received or 0) + more

        try:
            for weights in WEIGHTS:
                if not download(weights, count):
                    count(weights.size)
        except OSError as error:
            log.error("%s", error)
            self._failure = str(error)
            return
        finally:
            self._received = None
        with suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(self._on_arrival)
            self.load()


def _is_there() -> bool:
    try:
        for weights in WEIGHTS:
            weights.check()
    except ValueError:
        return False
    return True
