"""Batches on S3, against moto's server on loopback."""

import os
from pathlib import Path

import pytest
from moto.server import ThreadedMotoServer
from s3fs import S3FileSystem

pytestmark = pytest.mark.slow

NAMES = "a*.png", "ab.png", "b[1].png", "what?.png"


@pytest.fixture
def s3(folder, monkeypatch):
    """A store whose bucket `lab` has the images and their scribbles."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    store = S3FileSystem(use_listings_cache=False)
    store.call_s3("create_bucket", Bucket="lab")
    folder.add(*NAMES)
    for path in Path().glob("*/*.png"):
        store.pipe_file(f"lab/{path.as_posix()}", path.read_bytes())
    yield store
    store.rm("lab", recursive=True)
    S3FileSystem.clear_instance_cache()
    server.stop()


def batch(output):
    return f"batch s3://lab/images --scribbles s3://lab/scribbles -o {output}"


def outputs(s3, path):
    names = (name.removeprefix(f"{path}/") for name in s3.find(path))
    return {n: s3.cat_file(f"{path}/{n}") for n in names if not n.startswith(".chaincut/")}


def test_no_name_is_taken_for_a_pattern(s3, folder, command):
    assert command("batch images --scribbles scribbles -o expected")[0] == 0
    status, messages = command(batch("s3://lab/out[1]*"))
    assert status == 0, messages
    assert outputs(s3, "lab/out[1]*") == folder.files("expected")
    assert "0 segmented, 4 up to date" in command(batch("s3://lab/out[1]*"))[1]


@pytest.mark.parametrize("cache", ["", "simplecache::"])
def test_a_mistyped_bucket_is_named_and_not_created(s3, command, cache):
    status, messages = command(batch(f"{cache}s3://lba/out"))
    assert status == 1
    assert "lba: The specified bucket does not exist" in messages
    assert s3.ls("") == ["lab"]


def test_a_cluster_gives_the_same_outputs_and_sees_a_changed_image(s3, folder, command, cluster):
    address, add_worker = cluster
    add_worker()
    line = f"{batch('s3://lab/out[1]')} --scheduler {address}"
    status, messages = command(line)
    assert status == 0, messages
    folder.add(NAMES[0], first=9)
    for path in (f"images/{NAMES[0]}", f"scribbles/{NAMES[0]}.png"):
        s3.pipe_file(f"lab/{path}", Path(path).read_bytes())
    assert "1 segmented, 3 up to date" in command(line)[1]
    command("batch images --scribbles scribbles -o expected")
    assert outputs(s3, "lab/out[1]") == folder.files("expected")
