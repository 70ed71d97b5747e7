"""`chaincut serve`: from settings to a listening server."""

import errno
import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import uvicorn

from chaincut.compiled.heap import share_one_heap
from chaincut_server.projects.store import Store
from chaincut_server.settings import Settings
from chaincut_server.web.app import create_app

log = logging.getLogger(__name__)

_GRACE_SECONDS = 5
_OTHER_FILES = 768


def serve(settings: Settings) -> None:
    """Run until SIGINT or SIGTERM."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("chaincut_server").setLevel(settings.log_level.upper())
    # A thread that is back from a kernel would otherwise wait up to 5 ms for the interpreter.
    sys.setswitchinterval(0.0005)
    # A project's solves move from thread to thread, and each one's own heap would go on growing.
    share_one_heap()
    _allow_open_files(settings.max_sockets + _OTHER_FILES)

    with closing(Store(settings.data_dir)) as store, _listen(settings) as listener:
        # Large uploads are spooled, and a container may have nowhere else to write.
        tempfile.tempdir = str(store.staging.folder)

        url = _url(listener)
        print(f"Chaincut is at {url}", flush=True)
        if settings.is_shared and not settings.token:
            settings = replace(settings, token=_kept_token(settings.data_dir / "token"))
            print(f"Access token: {settings.token}", flush=True)
        if 0 < len(settings.token) < 16:
            log.warning("the access token is short enough to be guessed; use 16 characters or more")
        log.info("projects are kept in %s", settings.data_dir)

        config = uvicorn.Config(
            create_app(settings, store),
            # Uvicorn's own lines hold query strings, where a careless client might put the token.
            access_log=False,
            log_config=None,
            log_level="warning",
            server_header=False,
            ws_max_size=settings.max_message_bytes,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        if not settings.no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        # Uvicorn raises the stopping signal again when it is done, and this is a clean stop.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    log.info("stopped")


def _allow_open_files(count: int) -> None:
    """macOS allows a process 256 until it asks for more, and each socket is one."""
    if sys.platform != "win32":
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= allowed < count:
            with suppress(ValueError, OSError):
                raised = most if 0 <= most < count else count
                resource.setrlimit(resource.RLIMIT_NOFILE, (raised, most))


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        reason = "the port is in use; choose another with --port" if taken else error.strerror
        raise OSError(f"cannot listen on {settings.host}:{settings.port}: {reason}") from error
    # Connections inherit this. Without it a small frame can wait 40 ms for the one before.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    return f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"


def _kept_token(path: Path) -> str:
    """The access token in this file, which is made once so that a restart signs nobody out."""
    if not (path.exists() and path.read_text().strip()):
        path.touch(mode=0o600)
        path.write_text(secrets.token_urlsafe(24) + "\n")
    return path.read_text().strip()


def _has_screen() -> bool:
    """Whether there is a desktop. Without one, `webbrowser` would take over the terminal."""
    return sys.platform != "linux" or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    )
