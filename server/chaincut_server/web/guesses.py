"""Slows down the guessing of the token."""

import math
import time
from collections import deque
from dataclasses import dataclass, field

from chaincut_server.refusals import TooManyGuesses

_FREE_GUESSES = 10
_SECONDS_A_GUESS = 6
_MOST_CLIENTS = 10_000


@dataclass
class _Record:
    clock: float
    """Each guess moves it on, and it may run only so far ahead of the real one."""
    seen: deque[int] = field(default_factory=lambda: deque(maxlen=_FREE_GUESSES))


class Guesses:
    """The wrong tokens from each address.

    Repeating one is free: it tells a guesser nothing, and a script with an old token does it.
    """

    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}

    def check(self, client: str) -> None:
        """Refuse a client that has guessed too often.

        Call it before looking at a token, or the answer would still tell the right one.
        """
        if record := self._records.get(client):
            wait = record.clock - time.monotonic() - (_FREE_GUESSES - 1) * _SECONDS_A_GUESS
            if wait > 0:
                raise TooManyGuesses(math.ceil(wait))

    def count(self, client: str, wrong: bytes) -> None:
        now, record = time.monotonic(), self._records.pop(client, None)
        if record is None or record.clock < now:
            record = _Record(now)
        if hash(wrong) not in record.seen:
            record.seen.append(hash(wrong))
            record.clock += _SECONDS_A_GUESS
        self._records[client] = record
        if len(self._records) > _MOST_CLIENTS:
            del self._records[next(iter(self._records))]
