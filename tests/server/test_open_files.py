"""Many files under a low limit on open ones, such as macOS's 256."""

import errno
import io
import os
import sys

import numpy as np
import psutil
import pytest
import tifffile

from chaincut.io import read_image
from chaincut_server.refusals import StorageFailure

needs_prlimit = pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")


def limited(soft, hard):
    limit = f"import resource as r; r.setrlimit(r.RLIMIT_NOFILE, ({soft}, {hard}))"
    return [sys.executable, "-c", f"{limit}; from chaincut_server.cli import main; main()"]


def numbered_slice(number, padding=0):
    file = io.BytesIO()
    tifffile.imwrite(file, np.full((2, 3), number, np.uint16))
    return "file", (f"{number}.tif", file.getvalue() + bytes(padding))


@needs_prlimit
@pytest.mark.slow
def test_2000_slices_open_and_a_true_lack_of_files_is_named(start_server, visit):
    server = start_server(command=limited(256, 256), until="healthz")
    user, process = visit(server), psutil.Process(server.process.pid)
    # Starlette keeps a file open if it has over a megabyte.
    files = [numbered_slice(n, 1_050_000 * (n % 7 == 0)) for n in range(2000)]
    state = user.http.post("/projects", files=files).raise_for_status().json()
    assert state["depth"] == 2000
    (source,) = (server.data_dir / "pictures").glob("*/source")
    assert np.array_equal(read_image(source).pixels[:, 0, 0].ravel(), np.arange(2000))
    assert not [file for file in process.open_files() if "uploads" in file.path]

    user.http.get("/server")  # The connection is open before the limit falls.
    process.rlimit(psutil.RLIMIT_NOFILE, (3, 256))
    answer = user.http.post("/projects", files=files[:1])
    assert (answer.status_code, "ulimit -n" in answer.text) == (507, True), answer.text
    process.rlimit(psutil.RLIMIT_NOFILE, (256, 256))
    assert user.http.post("/projects", files=files[:1]).status_code == 201


@needs_prlimit
def test_the_server_asks_for_as_many_files_as_its_sockets_need(start_server):
    server = start_server(command=limited(256, 2000), until="healthz")
    assert psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_NOFILE) == (1024, 2000)


@pytest.mark.parametrize(
    ("number", "words"),
    [(errno.ENOSPC, "full"), (errno.EROFS, "may not write"), (errno.EIO, os.strerror(errno.EIO))],
)
def test_a_failure_to_store_names_its_cause_and_no_other(number, words):
    detail = StorageFailure(OSError(number, os.strerror(number))).detail
    assert words in detail
    assert ("full" in detail) == (number == errno.ENOSPC)
