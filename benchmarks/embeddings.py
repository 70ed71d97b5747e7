"""Keeps SAM's embeddings on disk, so that fits and scores embed each picture only once."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.typing import NDArray

from chaincut.segmentation.features.pretrained import sam


@contextmanager
def stored_embeddings(folder: Path | None) -> Iterator[None]:
    """Within this, embeddings go through `folder`, at half precision and 8 MB each."""
    if folder is None:
        yield
        return
    compute = sam.embed

    def embed(photo: NDArray[np.uint8]) -> sam.Embedding:
        path = folder / f"{hashlib.sha1(photo.tobytes()).hexdigest()}.npz"
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}.npz")
            np.savez(draft, *(array.astype(np.float16) for array in compute(photo)))
            draft.replace(path)
        with np.load(path) as stored:
            return sam.Embedding(*(array.astype(np.float32) for array in stored.values()))

    folder.mkdir(parents=True, exist_ok=True)
    with mock.patch.object(sam, "embed", embed):
        yield
