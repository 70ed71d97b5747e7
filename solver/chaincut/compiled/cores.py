"""How many cores there are to use. Asking does not load Numba."""

import os
from functools import cache


def usable_cores() -> int:
    """The cores that this process may use, within a container's CPU quota."""
    # Not at the top, where it would slow the commands that never solve.
    import loky

    return int(loky.cpu_count())


@cache
def thread_count() -> int:
    """The threads that one kernel runs on: CHAINCUT_THREADS, or else every usable core."""
    setting = os.environ.get("CHAINCUT_THREADS", "").strip()
    if not setting:
        return usable_cores()
    if not setting.isdecimal() or int(setting) < 1:
        raise ValueError(f"CHAINCUT_THREADS must be a whole number from 1 up; got {setting!r}")
    return int(setting)
