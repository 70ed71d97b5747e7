"""A new row is all that a reader or a mask importer needs."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from chaincut.io import Mask, decoders, masks, read_image, read_mask
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.signatures import magic


def test_a_new_reader_opens_pictures_and_masks(monkeypatch):
    def decode(file, request):
        samples = np.frombuffer(file.read()[4:], np.uint8).reshape(1, -1, 1)
        return Raster(samples=samples, model="grey", format=request.format)

    row = decoders.Reader("Strip", "strip", magic(b"STRP"), ".strip")
    monkeypatch.setitem(sys.modules, "chaincut.io.decoders.strip", SimpleNamespace(decode=decode))
    monkeypatch.setattr(decoders, "READERS", (*decoders.READERS, row))

    picture = read_image(b"STRP\1\0\2")
    assert (picture.format, picture.pixels.tolist()) == ("Strip", [[1, 0, 2]])
    assert read_mask(b"STRP\1\0\2", picture).labels.tolist() == [[1, 0, 2]]
    with pytest.raises(ValueError, match=r"Expected .*, Strip or "):
        read_image(b"something else")


def test_a_new_importer_reads_its_json_and_names_its_damage(monkeypatch):
    def read(request):
        return Mask(np.array(request.document["rows"], np.uint8))

    row = masks.Importer("Rows", "rows:read", "rows")
    monkeypatch.setitem(sys.modules, "chaincut.io.masks.rows", SimpleNamespace(read=read))
    monkeypatch.setattr(masks, "IMPORTERS", (*masks.IMPORTERS, row))

    assert read_mask(b'{"rows": [[3, 0]]}').labels.tolist() == [[3, 0]]
    with pytest.raises(ValueError, match="The Rows file is damaged"):
        read_mask(b'{"rows": "many"}')
