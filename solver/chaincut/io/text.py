"""JSON as people's editors save it."""

import json
import re
from typing import Any

import numpy as np

from chaincut.io.limits import MAX_JSON_DEPTH, FileError, LimitError

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def looks_like_json(head: bytes) -> bool:
    """Whether a file is meant as JSON, in any Unicode encoding."""
    # A comment or a code fence is not JSON, but the parser can say so best.
    return head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"{", b"[", b"/", b"`"))


def parse_json(data: bytes, *, max_depth: int = MAX_JSON_DEPTH) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32 JSON, with or without a byte-order mark.

    Raises
    ------
    LimitError
        If it is nested more than `max_depth` deep.
    ValueError
        If it is not JSON. The message names the line.
    """
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FileError(
            f"Line {line} of the JSON file is not Unicode text "
            f"(byte 0x{error.object[error.start]:02x}). Save the file as UTF-8."
        ) from error
    depth = _depth(text)
    if depth > max_depth:
        raise LimitError(f"The JSON is nested {depth:,} deep, over the limit of {max_depth}.")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileError(f"The file is not valid JSON ({error}).") from error


def _depth(text: str) -> int:
    """How deeply brackets nest outside strings, found without recursion."""
    unescaped = re.sub(rb"\\.", b"", text.encode(), flags=re.DOTALL)
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opening.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))
