"""What the commands tell the user, on standard error."""

import re
import sys


def say(message: str) -> None:
    # A file's name may hold the codes that control a terminal.
    shown = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], message)
    print(f"chaincut: {shown}", file=sys.stderr, flush=True)


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return "not enough memory for this input" if isinstance(error, MemoryError) else str(error)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
