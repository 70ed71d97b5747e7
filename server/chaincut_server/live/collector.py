"""Keeps Python's cycle collector away from the libraries' many lasting objects.

Scanning them takes a good part of the start-up, and later would pause every stream now and then.
"""

import gc

_USUAL = gc.get_threshold()


def relax() -> None:
    """Collect seldom while the libraries load."""
    gc.set_threshold(1_000_000)


def settle() -> None:
    """Leave all that exists by now out of every later collection."""
    gc.freeze()
    gc.set_threshold(*_USUAL)
    # With nothing to scan this is free, and it resets the count that spaces full collections.
    gc.collect()
