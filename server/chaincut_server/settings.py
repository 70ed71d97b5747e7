"""Every setting of the server, defined once for its flag and its environment variable."""

import ipaddress
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from chaincut.folders import user_folder
from chaincut.io.limits import MAX_JSON_DEPTH, MAX_PIXELS


def parse_count(text: str) -> int:
    """A positive whole number, which may be written as 50e6."""
    try:
        number = float(text)
    except ValueError:
        number = 0.0
    if not (number >= 1 and number.is_integer()):
        raise ValueError(f"expected a whole number above 0, got {text!r}")
    return int(number)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise ValueError(f"expected a port from 0 to 65535, got {text!r}")
    return int(text)


def _folder(text: str) -> Path:
    return Path(text).expanduser()


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip().lower() for name in text.split(",") if name.strip())


def _level(text: str) -> str:
    if text.lower() not in ("debug", "info", "warning", "error"):
        raise ValueError(f"expected debug, info, warning or error, got {text!r}")
    return text.lower()


def _switch(text: str) -> bool:
    if text.lower() not in ("1", "true", "yes", "on", "0", "false", "no", "off"):
        raise ValueError(f"expected true or false, got {text!r}")
    return text.lower() in ("1", "true", "yes", "on")


def _setting(default: object, help: str, parse: Callable[[str], object] = parse_count) -> Any:
    return field(default=default, metadata={"help": help, "parse": parse})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A value for every setting. Those that start with ``max_`` are the limits."""

    host: str = _setting("127.0.0.1", "Address to listen on; any but loopback needs a token", str)
    port: int = _setting(8000, "Port to listen on; 0 takes a free one", _port)
    data_dir: Path = _setting(  # noqa: RUF009
        user_folder(user_data_path), "Folder that holds the projects", _folder
    )
    no_browser: bool = _setting(False, "Do not open the page in a browser", _switch)
    token: str = _setting("", "Access token; made and printed if one is needed", str.strip)
    allowed_hosts: tuple[str, ...] = _setting(
        (), "Host names to answer to besides loopback, with commas; needs a token", _names
    )
    log_level: str = _setting("info", "debug, info, warning or error", _level)

    max_upload_bytes: int = _setting(1_000_000_000, "Bytes in one upload")
    max_pixels: int = _setting(MAX_PIXELS, "Pixels in a picture, or voxels in a volume")
    max_decode_seconds: int = _setting(300, "Seconds to decode one upload")
    max_pixel_classes: int = _setting(1_000_000_000, "Pixels times classes")
    max_archive_bytes: int = _setting(2_000_000_000, "Unpacked bytes in a project file")
    max_json_depth: int = _setting(MAX_JSON_DEPTH, "Nesting of JSON")
    max_stroke_points: int = _setting(20_000, "Points in one stroke")
    max_message_bytes: int = _setting(1_000_000, "Bytes in a socket message or JSON request")
    max_message_rate: int = _setting(500, "Messages a second from one socket")
    max_iterations: int = _setting(10_000, "Iterations in one solve")
    max_open_projects: int = _setting(64, "Projects in use at once")
    max_sockets: int = _setting(256, "Sockets open at once")
    max_jobs: int = _setting(32, "Uploads, exports and other one-off jobs under way")
    max_memory_bytes: int = _setting(4_000_000_000, "Memory budget for projects and solvers")

    @property
    def limits(self) -> dict[str, int]:
        names = (setting.name for setting in fields(self))
        return {name: getattr(self, name) for name in names if name.startswith("max_")}

    @property
    def is_shared(self) -> bool:
        """Whether other machines may reach the server, directly or through a proxy."""
        return not all(is_loopback(host) for host in (self.host, *self.allowed_hosts))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def variable(name: str) -> str:
    return "CHAINCUT_" + name.upper()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
