"""A check of TIFF's LZW streams.

imagecodecs follows a code to a table entry that was never written, and can crash the process.
"""

import numpy as np

_CLEAR, _END = 256, 257

# After a clear, each code adds one table entry, so the widths of the codes are known in advance.
# Some encoders let the table run a little over before they clear it.
_WIDTHS = np.repeat([9, 10, 11, 12], [254, 512, 1024, 3072])
_ENDS = np.cumsum(_WIDTHS)
_HIGHEST = _END + np.arange(len(_WIDTHS))
_BLOCK_BYTES = int(_ENDS[-1]) // 8 + 4


def check_lzw(stream: bytes) -> None:
    """Raise ValueError unless every code is in the table by the time that it is used."""
    if int.from_bytes(stream[:2]) >> 7 != _CLEAR:
        raise ValueError("its LZW data is not valid, or is of the kind from before TIFF 6")
    position = 9
    # No encoder clears more often than this, and the bound keeps the check quick.
    for _ in range(4 + len(stream) // 64):
        block = stream[position // 8 : position // 8 + _BLOCK_BYTES] + bytes(4)
        words = np.ndarray(len(block) - 3, ">u4", block, strides=(1,))
        count = int(np.searchsorted(_ENDS, 8 * len(stream) - position, side="right"))
        widths = _WIDTHS[:count]
        starts = _ENDS[:count] - widths + position % 8
        codes = (words[starts >> 3] >> (32 - widths - (starts & 7))) & ((1 << widths) - 1)
        stops = np.flatnonzero((codes == _CLEAR) | (codes == _END) | (codes > _HIGHEST[:count]))
        if (codes[stops[0]] == _END) if stops.size else (count < len(_WIDTHS)):
            return
        if not stops.size or codes[stops[0]] != _CLEAR:
            break
        position += int(_ENDS[stops[0]])
    raise ValueError("its LZW data is not valid")
