"""Binary patches: the changed tiles of a raster, run-length encoded. See docs/protocol.md."""

import json
import struct
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from chaincut_server.projects.region import Region

TILE = 64

Cells = NDArray[np.uint8]
"""The protocol's rasters have a byte for each cell, be it a class id or an uncertainty."""


class Mirror:
    """A copy of a raster as one client has it."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._height, self._width = shape
        self._across = -(-self._width // TILE)
        # Not padded to whole tiles, which would make a one-pixel strip 64 times its size.
        self._cells = np.zeros(shape, np.uint8)

    @property
    def nbytes(self) -> int:
        return self._cells.nbytes

    def patch(self, raster: Cells, region: Region, header: Mapping[str, object]) -> bytes:
        """The message that turns the client's copy into `raster`, given where they may differ."""
        tiles, lengths, values = [], [], []
        (first, left), (bottom, right) = region
        left = left // TILE * TILE
        for top in range(first // TILE * TILE, bottom, TILE):
            # A private copy, because the next stroke may be painted into `raster` meanwhile.
            new = raster[top : top + TILE, left:right].copy()
            old = self._cells[top : top + TILE, left:right]
            differs = (new != old).any(axis=0)
            if differs.any():
                old[:] = new
                starts = np.arange(0, len(differs), TILE)
                columns = np.flatnonzero(np.logical_or.reduceat(differs, starts)) + left // TILE
                tiles.append((top // TILE * self._across + columns).astype("<u4"))
                for batch in np.array_split(columns, 1 + len(columns) // 1024):
                    run_lengths, run_values = _encode_runs(self._gather(top, batch))
                    lengths.append(run_lengths)
                    values.append(run_values)

        counts = {"tiles": sum(map(len, tiles)), "runs": sum(map(len, values))}
        text = json.dumps({**header, "width": self._width, "height": self._height, **counts})
        text += " " * (-len(text) % 4)
        parts = (part.tobytes() for part in (*tiles, *lengths, *values))
        return b"".join([struct.pack("<I", len(text)), text.encode(), *parts])

    def _gather(self, top: int, columns: NDArray[np.intp]) -> Cells:
        first, last = columns[0], columns[-1] + 1
        band = self._cells[top : top + TILE, first * TILE : last * TILE]
        if band.shape != (TILE, (last - first) * TILE):
            # Repeating the edge adds few runs.
            padded = np.empty((TILE, (last - first) * TILE), np.uint8)
            rows, width = band.shape
            padded[:rows, :width] = band
            padded[:rows, width:] = band[:, -1:]
            padded[rows:] = band[-1, -1]
            band = padded
        return np.asarray(band.reshape(TILE, -1, TILE).swapaxes(0, 1)[columns - first])


def _encode_runs(tiles: Cells) -> tuple[NDArray[np.uint16], Cells]:
    cells = tiles.ravel()
    begins = np.empty(len(cells) + 1, bool)
    np.not_equal(cells[1:], cells[:-1], out=begins[1:-1])
    begins[:: TILE * TILE] = True
    edges = np.flatnonzero(begins)
    return (edges[1:] - edges[:-1]).astype("<u2"), cells[edges[:-1]]
