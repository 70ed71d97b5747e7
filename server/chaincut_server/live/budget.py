"""The memory budget: idle things make way, and solves that do not fit wait their turn."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from chaincut.segmentation.features.pretrained import memory


class Budget:
    """Counts what rests in memory, what running solves have reserved, and running networks."""

    def __init__(self, limit: int, resting: Callable[[], int], evict: Callable[[], bool]) -> None:
        self._limit, self._resting, self._evict = limit, resting, evict
        self._reserved: list[int] = []
        self._released = asyncio.Event()

    @property
    def used(self) -> int:
        return self._resting() + sum(self._reserved) + memory.working_bytes()

    def make_room(self, nbytes: int) -> bool:
        """Evict until so much more fits, and say whether it does."""
        while self.used + nbytes > self._limit:
            if not self._evict():
                return False
        return True

    def must_wait(self, nbytes: int) -> bool:
        # A solve waits only for others of about its size. So a picture too large for the budget
        # still runs, and neither holds up small ones nor is held up by a stream of them.
        rivals = (other for other in self._reserved if nbytes / 8 <= other <= nbytes * 8)
        return not self.make_room(nbytes) and any(rivals)

    @asynccontextmanager
    async def reserve(self, nbytes: int) -> AsyncIterator[None]:
        while self.must_wait(nbytes):
            self._released.clear()
            await self._released.wait()
        self._reserved.append(nbytes)
        try:
            yield
        finally:
            self._reserved.remove(nbytes)
            self._released.set()
