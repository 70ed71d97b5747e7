"""Objects through a pipe. Arrays go straight from one process's memory to the other's."""

import pickle
import struct
from io import BufferedIOBase
from typing import IO, Any, cast

import numpy as np

_NUMBER = struct.Struct("<Q")


def send(pipe: IO[bytes], message: object) -> None:
    buffers: list[pickle.PickleBuffer] = []
    head = pickle.dumps(message, 5, buffer_callback=buffers.append)
    parts = [memoryview(head), *(buffer.raw() for buffer in buffers)]
    pipe.write(_NUMBER.pack(len(parts)))
    for part in parts:
        pipe.write(_NUMBER.pack(part.nbytes))
        pipe.write(part)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """Raises an EOFError if the other end has gone."""
    head, *buffers = (_read(pipe, _number(pipe)) for _ in range(_number(pipe)))
    return pickle.loads(head, buffers=buffers)


def _number(pipe: IO[bytes]) -> int:
    return int(_NUMBER.unpack(_read(pipe, _NUMBER.size))[0])


def _read(pipe: IO[bytes], size: int) -> memoryview:
    # Unlike a bytearray, it is not filled with zeros first.
    buffer = np.empty(size, np.uint8).data
    if cast(BufferedIOBase, pipe).readinto(buffer) != size:
        raise EOFError
    return buffer
