"""The ways in which the server says no, the same over REST and the socket."""

import errno
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from starlette.exceptions import HTTPException

from chaincut.io import AmbiguousError, LimitError, TooLargeError
from chaincut_server.settings import Settings, flag


class Refusal(HTTPException):
    """A request that is turned down, with a message that is fit to show.

    An HTTPException, because FastAPI hides the cause of any other raised by reading a body.
    """

    status = 422
    code = "invalid"

    def __init__(self, detail: str) -> None:
        # Details quote the user's input, which may hold halves of surrogate pairs.
        super().__init__(self.status, detail.encode(errors="replace").decode())

    def describe(self) -> dict[str, object]:
        return {"error": self.code, "detail": self.detail}


class Ambiguous(Refusal):
    code = "ambiguous"

    def __init__(self, question: str, choices: Mapping[str, str]) -> None:
        super().__init__(question)
        self._choices = dict(choices)

    def describe(self) -> dict[str, object]:
        return {**super().describe(), "choices": self._choices}


class Unauthorized(Refusal):
    status, code = 401, "unauthorized"

    def __init__(self) -> None:
        super().__init__("Sign in, or send the header 'Authorization: Bearer TOKEN'.")
        self.headers = {"WWW-Authenticate": "Bearer"}


class Forbidden(Refusal):
    status, code = 403, "forbidden"


class NotFound(Refusal):
    status, code = 404, "not_found"


class Interrupted(Refusal):
    status, code = 409, "interrupted"


class TooLarge(Refusal):
    status, code = 413, "too_large"


class TooLargeWhole(TooLarge):
    """An image of which a smaller level or a region can be opened."""

    def __init__(self, error: TooLargeError) -> None:
        super().__init__(str(error))
        self._levels = [list(map(int, shape)) for shape in error.levels]

    def describe(self) -> dict[str, object]:
        return {**super().describe(), "levels": self._levels}


class TooManyGuesses(Refusal):
    status, code = 429, "too_many_guesses"

    def __init__(self, seconds: int) -> None:
        super().__init__(f"Too many wrong tokens came from this address. Wait {seconds} s.")
        self.headers = {"Retry-After": str(seconds)}


class Busy(Refusal):
    status, code = 503, "busy"

    def __init__(self, detail: str) -> None:
        super().__init__(detail)
        self.headers = {"Retry-After": "2"}


class StorageFailure(Refusal):
    status, code = 507, "storage"

    def __init__(self, cause: Exception) -> None:
        number, reason = getattr(cause, "errno", None), getattr(cause, "strerror", None) or cause
        if number in (errno.ENOSPC, errno.EDQUOT) or "is full" in str(cause):
            problem = "The server's disk is full"
        elif number in (errno.EMFILE, errno.ENFILE):
            problem = "The server has as many files open as its system allows (see `ulimit -n`)"
        elif number in (errno.EACCES, errno.EPERM, errno.EROFS) or "readonly" in str(cause):
            problem = f"The server may not write to its data folder ({reason})"
        else:
            problem = f"The server could not use its disk ({reason})"
        super().__init__(f"{problem}. What was saved before is unharmed.")


def nothing_painted() -> Refusal:
    return Refusal("Nothing is painted yet. Paint a stroke on each kind of region first.")


def name_limit(settings: Settings, limit: str) -> str:
    return f"this server's limit is {settings.limits[limit]:,} ({flag(limit)})"


def check_limit(settings: Settings, limit: str, amount: int, noun: str) -> None:
    if amount > settings.limits[limit]:
        raise TooLarge(f"Too many {noun}: {amount:,}, and {name_limit(settings, limit)}.")


def explain_invalid(errors: Iterable[Mapping[str, Any]]) -> Refusal:
    """Name the first of Pydantic's complaints, without repeating the input."""
    error = next(iter(errors))
    place = ".".join(str(part) for part in error["loc"] if part != "body")
    return Refusal(f"{place or 'message'}: {error['msg']}"[:500])


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Turn the library's errors, whose messages are fit to show, into refusals."""
    try:
        yield
    except TooLargeError as error:
        raise TooLargeWhole(error) from error
    except LimitError as error:
        raise TooLarge(str(error)) from error
    except AmbiguousError as error:
        raise Ambiguous(str(error), error.choices) from error
    except ValueError as error:
        raise Refusal(str(error)) from error
    except MemoryError as error:
        raise TooLarge("The server has too little memory for this picture.") from error
