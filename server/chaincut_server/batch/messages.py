"""What the commands tell the user, on standard error."""

import re
import sys


def say(message: str) -> None:
    print(f"chaincut: {printable(message)}", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """A file's name may hold the codes that control a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return "not enough memory for this input" if isinstance(error, MemoryError) else str(error)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
