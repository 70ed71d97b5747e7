"""What the networks take of this process's memory. Asking loads none of them."""

from typing import Protocol


class Holder(Protocol):
    @property
    def held_bytes(self) -> int:
        """What it keeps for as long as the process lives."""

    @property
    def working_bytes(self) -> int:
        """What it takes on top of that while it runs."""


HOLDERS: list[Holder] = []


def held_bytes() -> int:
    return sum(holder.held_bytes for holder in HOLDERS)


def working_bytes() -> int:
    return sum(holder.working_bytes for holder in HOLDERS)
