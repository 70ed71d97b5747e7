"""The `chaincut` command: its flags, and the start of the server."""

from chaincut_server.cli.command import main

__all__ = ["main"]
