"""The `chaincut` command. What is slow to load is imported by the command that needs it."""

import argparse
import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from importlib.metadata import version
from pkgutil import resolve_name
from typing import Any

from chaincut_server.batch.messages import describe, say
from chaincut_server.cli.arguments import add_batch, add_download, add_learn, add_list, add_segment
from chaincut_server.cli.graph_arguments import COMMANDS as GRAPH_COMMANDS
from chaincut_server.live import collector
from chaincut_server.settings import Settings, flag, variable


def main(argv: Sequence[str] | None = None) -> int:
    parser = _build_parser()
    arguments = parser.parse_args(argv)
    if arguments.command is None:
        parser.print_help()
        return 2
    try:
        if arguments.command == "serve":
            settings = _read_settings(arguments)
            collector.relax()
            from chaincut_server.cli.serve import serve

            serve(settings)
        else:
            # A command names its function, which returns an exit status or nothing.
            return resolve_name(arguments.run)(arguments) or 0
    except (ValueError, OSError, MemoryError) as error:
        say(describe(error))
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chaincut", description="Segment pictures from a few strokes for each class."
    )
    parser.add_argument("--version", action="version", version=f"chaincut {version('chaincut')}")
    commands = parser.add_subparsers(dest="command", title="commands")
    table: list[tuple[str, str, Callable[[argparse.ArgumentParser], None]]] = [
        ("serve", "run the app", _add_serve),
        ("segment", "segment one picture or volume", add_segment),
        ("learn", "make a model from images and their scribbles", add_learn),
        ("batch", "segment many images", add_batch),
        ("list", "list the images, series and levels of a file", add_list),
        ("download", "fetch the pretrained weights for deep features", add_download),
        *GRAPH_COMMANDS,
    ]
    for name, summary, add_arguments in table:
        # An abbreviated flag would stop working as soon as a release adds one that starts the same.
        add_arguments(commands.add_parser(name, help=summary, allow_abbrev=False))
    return parser


def _add_serve(parser: argparse.ArgumentParser) -> None:
    parser.description = "Run the page and the API. A flag overrides its environment variable."
    limits = parser.add_argument_group("limits")
    for setting in fields(Settings):
        name, default = setting.name, setting.default
        shown = f"; default {default}" if default else ""
        described = f"{setting.metadata['help']} ({variable(name)}{shown})".replace("%", "%%")
        if isinstance(default, bool):
            parser.add_argument(flag(name), action="store_const", const="true", help=described)
        elif name.startswith("max_"):
            limits.add_argument(flag(name), metavar="N", help=described)
        else:
            parser.add_argument(flag(name), help=described)


def _read_settings(arguments: argparse.Namespace) -> Settings:
    values = {}
    for setting in fields(Settings):
        parse: Callable[[str], Any] = setting.metadata["parse"]
        origin, text = flag(setting.name), getattr(arguments, setting.name)
        if text is None:
            origin = variable(setting.name)
            text = os.environ.get(origin)
        # Compose files pass an unset variable on as an empty one.
        if text:
            try:
                values[setting.name] = parse(text)
            except ValueError as error:
                raise ValueError(f"{origin}: {error}") from None
    return Settings(**values)
