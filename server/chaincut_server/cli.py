"""The `chaincut` command. What is slow to load is imported by the command that needs it."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

from chaincut.options import OPTIONS
from chaincut_server import collector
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
            from chaincut_server.serve import serve

            serve(settings)
        else:
            from chaincut_server.files import segment_files

            segment_files(
                arguments.image,
                arguments.scribbles,
                arguments.output,
                format=arguments.format,
                chosen=arguments.classes,
                refine=arguments.refine,
                max_pixels=arguments.max_pixels,
                options={name: getattr(arguments, name) for name in OPTIONS},
            )
    except (ValueError, OSError, MemoryError) as error:
        print(f"chaincut: {_describe(error)}", file=sys.stderr)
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
    # An abbreviated flag would stop working as soon as a release adds one that starts the same.
    _add_serve(commands.add_parser("serve", help="run the app", allow_abbrev=False))
    _add_segment(commands.add_parser("segment", help="segment one picture", allow_abbrev=False))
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


def _add_segment(parser: argparse.ArgumentParser) -> None:
    parser.description = "Segment a picture from a file of scribbles."
    parser.add_argument("image", type=Path, metavar="IMAGE", help="The picture")
    parser.add_argument(
        "scribbles",
        type=Path,
        metavar="SCRIBBLES",
        help="Class ids or colours, of the picture's size; 0 or black is unpainted",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        required=True,
        metavar="FILE",
        help="Where to write; the name tells the format. Repeat it for several exports",
    )
    parser.add_argument("--format", help="The export, such as cutout or coco, whatever the name")
    parser.add_argument(
        "--classes", type=_class_ids, metavar="IDS", help="The classes that a cut-out keeps: 1,3"
    )
    parser.add_argument(
        "--refine", action="store_true", help="SCRIBBLES is a mask: redraw its boundaries"
    )
    parser.add_argument(
        "--max-pixels",
        type=int,
        default=Settings.max_pixels,
        metavar="N",
        help="Refuse a larger picture (default %(default)s)",
    )
    options = parser.add_argument_group("options of the segmentation")
    for name, option in OPTIONS.items():
        shown = "" if option.default is None else f" (default {option.default})"
        options.add_argument(
            flag(name),
            type=option.kind,
            default=option.default,
            choices=option.choices and list(option.choices),
            metavar=None if option.choices else "N",
            help=option.help.replace("%", "%%") + shown,
        )


def _class_ids(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected ids such as 1,3, got {text!r}") from None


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


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return "not enough memory for this picture" if isinstance(error, MemoryError) else str(error)
