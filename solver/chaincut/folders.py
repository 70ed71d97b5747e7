"""The user's folders for Chaincut's files."""

from collections.abc import Callable
from pathlib import Path


def user_folder(find: Callable[..., Path]) -> Path:
    """What a function of platformdirs gives, or one in the working folder if there is no home."""
    try:
        return find("chaincut", appauthor=False)
    except RuntimeError:
        return Path("chaincut-data")
