"""Zarr's compressors, each held to the size of its chunk.

zarr's own unpack whatever a stream holds, and a file may name any codec that is installed, among
which is one that unpickles. So an array's metadata is rewritten to name only those of this module.
"""

import bz2
import lzma
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import imagecodecs
import numcodecs
from numcodecs.abc import Codec
from zarr.abc.codec import BytesBytesCodec
from zarr.registry import register_codec

from chaincut.io.limits import FileError

_NAME = "chaincut.bounded"
# These only rearrange or check the bytes.
_PLAIN = ("bytes", "transpose", "crc32c", "shuffle", "delta")
# A checksum may have been added before the chunk was compressed.
_SLACK = 64


def _streamed(start: Callable[[], Any]) -> Callable[[bytes, int], bytes]:
    def unpack(data: bytes, most: int) -> bytes:
        stream = start()
        unpacked: bytes = stream.decompress(data, most)
        if not stream.eof:
            raise ValueError("a chunk is not of its stated size")
        return unpacked

    return unpack


def _blosc(data: bytes, most: int) -> bytes:
    size, packed = (int.from_bytes(data[at : at + 4], "little") for at in (4, 12))
    if len(data) < 16 or size > most or packed > len(data):
        raise ValueError("a chunk is not of its stated size")
    return bytes(numcodecs.Blosc().decode(data))


_UNPACKERS: dict[str, Callable[[bytes, int], bytes | bytearray | memoryview]] = {
    "blosc": _blosc,
    "zstd": lambda data, most: imagecodecs.zstd_decode(data, out=most),
    "lz4": lambda data, most: imagecodecs.lz4_decode(data[4:], out=most),
    "gzip": _streamed(lambda: zlib.decompressobj(wbits=31)),
    "zlib": _streamed(zlib.decompressobj),
    "bz2": _streamed(bz2.BZ2Decompressor),
    "lzma": _streamed(lambda: lzma.LZMADecompressor(memlimit=1 << 28)),
}


def bounded(metadata: dict[str, Any], itemsize: int) -> dict[str, Any]:
    """An array's metadata with this module's compressors. An unknown codec is refused."""
    if metadata["zarr_format"] != 2:
        return metadata | {"codecs": _chain(metadata["codecs"])}
    most = math.prod(metadata["chunks"]) * itemsize + _SLACK

    def held(codec: dict[str, Any]) -> dict[str, Any]:
        is_plain = codec["id"] in _PLAIN
        return codec if is_plain else {"id": _NAME, "method": _known(codec["id"]), "most": most}

    compressor, filters = metadata.get("compressor"), metadata.get("filters") or ()
    return metadata | {
        "compressor": compressor and held(compressor),
        "filters": list(map(held, filters)) or None,
    }


def _chain(codecs: list[Any]) -> list[dict[str, Any]]:
    chain = []
    for stated in codecs:
        codec: dict[str, Any] = {"name": stated} if isinstance(stated, str) else stated
        name, settings = codec["name"].removeprefix("numcodecs."), codec.get("configuration", {})
        if name == "sharding_indexed":
            inner = {key: _chain(settings[key]) for key in ("codecs", "index_codecs")}
            codec = {"name": name, "configuration": settings | inner}
        elif name not in _PLAIN:
            codec = {"name": _NAME, "configuration": {"method": _known(name)}}
        chain.append(codec)
    return chain


def _known(name: str) -> str:
    if name not in _UNPACKERS:
        raise FileError(f"The OME-Zarr is packed with {name!r:.40}, which is not read.")
    return name


class _Version2(Codec):  # type: ignore[misc]
    codec_id = _NAME

    def __init__(self, method: str, most: int) -> None:
        self.method, self.most = method, most

    def decode(self, buf: Any, out: None = None) -> bytes | bytearray | memoryview:
        return _UNPACKERS[self.method](bytes(buf), self.most)

    def encode(self, buf: Any) -> bytes:
        raise NotImplementedError("These codecs only read.")


@dataclass(frozen=True)
class _Version3(BytesBytesCodec):  # type: ignore[misc]
    method: str
    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "_Version3":
        return cls(data["configuration"]["method"])

    def to_dict(self) -> dict[str, Any]:
        return {"name": _NAME, "configuration": {"method": self.method}}

    async def _decode_single(self, chunk: Any, spec: Any) -> Any:
        most = math.prod(spec.shape) * spec.dtype.to_native_dtype().itemsize + _SLACK
        return spec.prototype.buffer.from_bytes(_UNPACKERS[self.method](chunk.to_bytes(), most))

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError("The size of a compressed chunk is not known in advance.")


numcodecs.register_codec(_Version2)
register_codec(_NAME, _Version3)
