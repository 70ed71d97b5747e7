"""How far a batch has come: a bar in a terminal, and now and then a line in a log."""

import time
from collections import Counter

from tqdm import tqdm

from chaincut_server.batch.job import Outcome
from chaincut_server.batch.messages import counted, say

_LOG_SECONDS = 10


class Progress:
    def __init__(self, total: int) -> None:
        self.states: Counter[str] = Counter()
        self._total = total
        self._began = self._logged = time.monotonic()
        self._bar = tqdm(total=total, unit="image", disable=None, leave=False, miniters=1)
        if self._bar.disable:
            say(f"{counted(total, 'image')} to go through")

    def add(self, outcome: Outcome) -> None:
        self.states[outcome.state] += 1
        for message in outcome.messages:
            with self._bar.external_write_mode():
                say(f"failed: {message}" if outcome.state == "failed" else message)
        self._bar.set_postfix_str(self._tally(), refresh=False)
        self._bar.update()
        if self._bar.disable and time.monotonic() - self._logged > _LOG_SECONDS:
            self._logged = time.monotonic()
            say(self._summary())

    def close(self) -> None:
        self._bar.close()
        say(self._summary())

    def _tally(self) -> str:
        return ", ".join(f"{self.states[s]:,} {s}" for s in ("segmented", "up to date", "failed"))

    def _summary(self) -> str:
        spent = tqdm.format_interval(time.monotonic() - self._began)
        return f"{self.states.total():,} of {self._total:,} in {spent}: {self._tally()}"
