"""Small files in instruments' formats. CZI, LIF and ND2 are packed byte by byte."""

import json
import struct
from io import BytesIO

import h5py
import imagecodecs
import numpy as np
import tifffile
import zarr
from zarr.storage import MemoryStore


def noise(*shape, dtype=np.uint16, seed=0):
    return np.random.default_rng(seed).integers(1, 250, shape).astype(dtype)


def _czi_segment(name, body):
    return struct.pack("<16sqq", name, len(body), len(body)) + body


def _czi_pack(pixels, compression):
    raw = (pixels[..., ::-1] if pixels.ndim == 3 else pixels).tobytes()
    if compression == 6:
        low_then_high = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.tobytes()
        return b"\3\1\1" + imagecodecs.zstd_encode(low_then_high)
    if compression == 4:
        return imagecodecs.jpegxr_encode(pixels, level=1.0)
    return {0: bytes, 2: imagecodecs.lzw_encode, 5: imagecodecs.zstd_encode}[compression](raw)


def czi(tiles, compression=0, label=None):
    """Each tile is its pixels, with where it starts along each axis, and perhaps "shrink"."""
    scale = "".join(
        f'<Distance Id="{axis}"><Value>{metres}</Value></Distance>'
        for axis, metres in {"X": 2.5e-7, "Y": 5e-7, "Z": 2e-6}.items()
    )
    xml = (
        f"<ImageDocument><Metadata><Scaling><Items>{scale}</Items></Scaling><Information><Image>"
        '<Dimensions><Channels><Channel Name="DAPI"/><Channel Name="GFP"/></Channels>'
        "</Dimensions></Image></Information></Metadata></ImageDocument>"
    ).encode()
    body = bytes(544) + _czi_segment(b"ZISRAWMETADATA", struct.pack("<i252x", len(xml)) + xml)
    entries = b""
    for pixels, place in tiles:
        place = {"X": 0, "Y": 0, "C": 0} | place
        shrink, sizes = place.pop("shrink", 1), dict(zip("YX", pixels.shape, strict=False))
        kind = 3 if pixels.ndim == 3 else pixels.itemsize - 1
        entry = struct.pack("<2siqii6xi", b"DV", kind, len(body), 0, compression, len(place))
        for axis, start in place.items():
            size = sizes[axis] * shrink if axis in sizes else 1
            entry += struct.pack("<4siifi", axis.encode(), start, size, 0, sizes.get(axis, 1))
        data = _czi_pack(pixels, compression)
        head = (struct.pack("<iiq", 0, 0, len(data)) + entry).ljust(256, b"\0")
        body, entries = body + _czi_segment(b"ZISRAWSUBBLOCK", head + data), entries + entry
    attachments = 0
    if label:
        entry = struct.pack("<2s10xqi16x8s80s", b"A1", len(body), 0, b"CZI", b"Label")
        body += _czi_segment(
            b"ZISRAWATTACH", struct.pack("<i12x128s112x", len(label), entry) + label
        )
        attachments = len(body)
        body += _czi_segment(b"ZISRAWATTDIR", struct.pack("<i252x", 1) + entry)
    header = struct.pack("<i44xiqqiq", 1, 0, len(body), 544, 0, attachments).ljust(512, b"\0")
    directory = _czi_segment(b"ZISRAWDIRECTORY", struct.pack("<i124x", len(tiles)) + entries)
    return _czi_segment(b"ZISRAWFILE", header) + body[544:] + directory


def lif(images):
    """By name, 16-bit arrays of time, slices, channels, rows and columns."""
    elements, blocks = "", b""
    for number, (name, array) in enumerate(images.items()):
        channels = "".join(
            f'<ChannelDescription DataType="0" ChannelTag="0" Resolution="16"'
            f' Min="0" Max="65535" Unit="" LUTName="Gray" IsLUTInverted="0" BitInc="0"'
            f' BytesInc="{channel * array.strides[2]}"/>'
            for channel in range(array.shape[2])
        )
        axes = "".join(
            f'<DimensionDescription DimID="{code}" NumberOfElements="{array.shape[axis]}" '
            f'Origin="0" Length="{step * (array.shape[axis] - 1)}" Unit="{unit}" BitInc="0" '
            f'BytesInc="{array.strides[axis]}"/>'
            for code, axis, step, unit in (
                (1, 4, 2.5e-7, "m"),
                (2, 3, 5e-7, "m"),
                (3, 1, -2e-6, "m"),
                (4, 0, 1, "s"),
            )
        )
        block = f"MemBlock_{number}"
        elements += (
            f'<Element Name="{name}"><Data><Image><ImageDescription><Channels>{channels}</Channels>'
            f"<Dimensions>{axes}</Dimensions></ImageDescription></Image></Data>"
            f'<Memory Size="{array.nbytes}" MemoryBlockID="{block}"/></Element>'
        )
        blocks += struct.pack(
            "<iiBqBi", 0x70, 14 + 2 * len(block), 42, array.nbytes, 42, len(block)
        )
        blocks += block.encode("utf-16-le") + array.tobytes()
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="Project">'
        f"<Children>{elements}</Children></Element></LMSDataContainerHeader>"
    )
    head = struct.pack("<iiBi", 0x70, 5 + 2 * len(xml), 42, len(xml))
    return head + xml.encode("utf-16-le") + blocks


def _nd2_variant(name, value):
    key = (name + "\0").encode("utf-16-le")
    if isinstance(value, dict):
        items = b"".join(_nd2_variant(*item) for item in value.items())
        length = 14 + len(key) + len(items)
        kind, data = 11, struct.pack("<IQ", len(value), length) + items + bytes(8 * len(value))
    elif isinstance(value, str):
        kind, data = 8, (value + "\0").encode("utf-16-le")
    else:
        kind, code = {bool: (1, "<?"), int: (2, "<i"), float: (6, "<d")}[type(value)]
        data = struct.pack(code, value)
    return bytes([kind, len(name) + 1]) + key + data


def _nd2_chunk(name, data):
    return struct.pack("<IIQ", 0x0ABECEDA, len(name), len(data)) + name + data


def nd2(array, *, lost=()):
    """An array of time, slices, rows, columns and two channels, without the frames in `lost`."""
    times, slices, rows, cols, channels = array.shape
    attributes = {"uiWidth": cols, "uiWidthBytes": array.strides[2], "uiHeight": rows}
    attributes |= {"uiComp": channels, "uiBpcInMemory": 16, "uiBpcSignificant": 16}
    planes = {
        f"a{n}": {"sDescription": name, "uiCompCount": 1, "pFluorescentProbe": {"m_sName": name}}
        for n, name in enumerate(("DAPI", "GFP"))
    }
    picture = {"bCalibrated": True, "dCalibration": 0.25, "dAspect": 1.0, "dTimeAbsolute": 0.0}
    picture |= dict.fromkeys(("dTimeMSec", "dXPos", "dYPos", "dZPos", "dZoom"), 1.0)
    picture |= {"sPicturePlanes": {"uiCount": channels, "sPlaneNew": planes}}
    stack = {"eType": 4, "uLoopPars": {"uiCount": slices, "dZStep": 2.0}}
    film = {"uiCount": times, "dStart": 0.0, "dPeriod": 1.0, "dDuration": 0.0}
    chunks = {
        b"ImageAttributesLV!": _nd2_variant(
            "SLxImageAttributes", attributes | {"uiSequenceCount": times * slices}
        ),
        b"ImageMetadataSeqLV|0!": _nd2_variant("SLxPictureMetadata", picture),
        b"ImageMetadataLV!": _nd2_variant(
            "SLxExperiment", {"eType": 1, "uLoopPars": film, "ppNextLevelEx": {"": stack}}
        ),
    }
    for number, frame in enumerate(array.reshape(-1, rows, cols, channels)):
        if number not in lost:
            chunks[b"ImageDataSeq|%d!" % number] = bytes(8) + frame.tobytes()
    body = _nd2_chunk(b"ND2 FILE SIGNATURE CHUNK NAME01!", b"Ver3.0".ljust(64, b"\0"))
    listed = b""
    for name, data in chunks.items():
        listed += name + struct.pack("<QQ", len(body), len(data))
        # A frame's pixels start a page after its chunk does.
        body += _nd2_chunk(name.ljust(4072, b"\0") if b"Data" in name else name, data)
    end = b"ND2 CHUNK MAP SIGNATURE 0000001!" + struct.pack("<Q", len(body))
    return body + _nd2_chunk(b"ND2 FILEMAP SIGNATURE NAME 0001!", listed + end)


def hdf5(fill):
    """`fill` is given the open file."""
    file = BytesIO()
    with h5py.File(file, "w") as root:
        fill(root)
    return file.getvalue()


def axistags(keys):
    return json.dumps({"axes": [{"key": key} for key in keys]})


def ilastik_export(array, keys):
    def fill(root):
        dataset = root.create_dataset("exported_data", data=array, chunks=True, compression="gzip")
        dataset.attrs["axistags"] = axistags(keys)

    return hdf5(fill)


def ilastik_project(images):
    """By file name, each image's labels. They are stored as a block without the first two rows."""

    def fill(root):
        root["ilastikVersion"] = "1.4.0"
        root["PixelClassification/LabelNames"] = [b"Cell", "Zwischenräume".encode()]
        root["PixelClassification/LabelColors"] = [[255, 225, 25], [0, 130, 200]]
        for lane, (name, labels) in enumerate(images.items()):
            raw = root.create_group(f"Input Data/infos/lane{lane:04}/Raw Data")
            raw["filePath"], raw["shape"] = f"..\\data\\{name}", (*labels.shape, 1)
            raw["axistags"] = axistags("zyxc"[-1 - labels.ndim :])
            path = f"PixelClassification/LabelSets/labels{lane:03}/block0000"
            block = root.create_dataset(path, data=labels[..., 2:, :, np.newaxis])
            starts = (0, 2, 0)[-labels.ndim :]
            spans = ",".join(f"{a}:{b}" for a, b in zip(starts, labels.shape, strict=True))
            block.attrs["blockSlice"] = f"[{spans},0:1]"

    return hdf5(fill)


def ome_zarr(array, version=3, **options):
    """The files of two levels of an array of channels, slices, rows and columns, by name."""
    axes = [{"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "nanometer"} for name in "zyx"]
    datasets = [
        {"path": str(n - 1), "coordinateTransformations": [{"type": "scale", "scale": scale}]}
        for n, scale in ((1, [1, 2000, 500, 250]), (2, [1, 2000, 1000, 500]))
    ]
    ome = {
        "multiscales": [{"axes": axes, "datasets": datasets}],
        "omero": {"channels": [{"label": "DAPI"}, {"label": "GFP"}]},
    }
    files = {}
    root = zarr.create_group(
        MemoryStore(files), zarr_format=version, attributes={"ome": ome} if version == 3 else ome
    )
    for name, level in (("0", array), ("1", array[..., ::2, ::2])):
        root.create_array(name, data=level, chunks=(1, 3, 16, 16), **options)
    return {f"a.zarr/{name}": content.to_bytes() for name, content in files.items()}


def svs(base, compression="deflate"):
    """A slide as Aperio lays it out: scan, thumbnail, smaller level, label and macro picture."""
    file, head = BytesIO(), "Aperio Image Library v12.0.15\r\n"
    plain = {"metadata": None, "photometric": "rgb"}
    tiled = plain | {"tile": (32, 32), "compression": compression}
    with tifffile.TiffWriter(file) as tiff:
        tiff.write(base, description=f"{head}scan|AppMag = 20|MPP = 0.4990", **tiled)
        tiff.write(base[::8, ::8], description=f"{head}scan -> small", **plain)
        tiff.write(base[::4, ::4], description=f"{head}scan -> level", **tiled)
        tiff.write(base[:20, :20], description=f"{head}label 20x20", subfiletype=1, **plain)
        tiff.write(base[:10, :30], description=f"{head}macro 30x10", subfiletype=9, **plain)
    return file.getvalue()
