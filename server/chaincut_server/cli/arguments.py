"""The flags of `segment`, `learn` and `batch`. Nothing that is slow to load is imported here."""

from argparse import (
    SUPPRESS,
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    _ActionsContainer,
)
from collections.abc import Callable
from pathlib import Path
from typing import Any

from chaincut.options import OPTIONS, Option
from chaincut_server.inputs.marks import (
    BACKGROUND_HELP,
    BOX_HELP,
    PREVIOUS_HELP,
    SEPARATE_HELP,
    parse_box,
)
from chaincut_server.inputs.selection import (
    LEVEL_HELP,
    REGION_HELP,
    SERIES_HELP,
    TIME_HELP,
    parse_index,
    parse_region,
    parse_series,
)
from chaincut_server.inputs.spacing import SPACING_HELP, parse_spacing
from chaincut_server.settings import Settings, flag, parse_count


def add_segment(parser: ArgumentParser) -> None:
    parser.description = "Segment a picture or a volume from scribbles, boxes or a model."
    parser.set_defaults(run="chaincut_server.batch.segment:segment_files")
    _add_image(parser)
    scribbles = parser.add_argument(
        "scribbles",
        type=Path,
        metavar="[SCRIBBLES]",
        help="Class ids or colours, of the image's size; 0 or black is unpainted",
    )
    # With nargs="?", argparse would not find it after a flag.
    scribbles.required = False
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
    parser.add_argument("--previous", type=Path, metavar="FILE", help=PREVIOUS_HELP)
    _add_segmenting(parser)


def add_list(parser: ArgumentParser) -> None:
    parser.description = "List what --series, --time and --level can choose in a file."
    parser.set_defaults(run="chaincut_server.batch.listing:list_file")
    _add_image(parser)
    _add_max_pixels(parser)


def add_download(parser: ArgumentParser) -> None:
    parser.description = (
        "Fetch SAM 2.1 tiny and DINOv2 small from Hugging Face (244 MB, Apache-2.0), unless they "
        "are there. They go to the folder that CHAINCUT_WEIGHTS names, or else to your cache."
    )
    parser.set_defaults(run="chaincut_server.cli.download:download_weights")


def add_learn(parser: ArgumentParser) -> None:
    parser.description = "Save what the scribbles on some images teach, to apply it to others."
    parser.set_defaults(run="chaincut_server.batch.learn:learn")
    _add_inputs(parser, scribbles_required=True)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="The model to write"
    )
    _add_reading(parser)
    # A model always finds materials.
    _add_options(parser, without=("mode",))


def add_batch(parser: ArgumentParser) -> None:
    parser.description = (
        "Segment many images with a model, or each with its own scribbles. "
        "Run it again to resume: what is up to date is passed over."
    )
    parser.set_defaults(run="chaincut_server.batch.run:run_batch")
    _add_inputs(parser, scribbles_required=False)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FOLDER", help="Where the results go"
    )
    parser.add_argument(
        "--format",
        action="append",
        default=[],
        help="An export to write for each image; repeat it for several (default: the labels)",
    )
    parser.add_argument(
        "--measure",
        choices=("classes", "regions", "objects"),
        default="classes",
        help="What a row of measurements.csv stands for (default %(default)s). "
        "With objects, summary.csv has each image's counts",
    )
    parser.add_argument(
        "--dataset",
        action="append",
        default=[],
        metavar="FORMAT",
        help="One file for all the images, such as coco-instances or yolo; repeat it for several",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=_explaining(parse_count),
        metavar="N",
        help="Images at once (default: one for each core)",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster: tcp://HOST:8786"
    )
    _add_segmenting(parser)


def _add_image(parser: ArgumentParser) -> None:
    parser.add_argument(
        "image",
        type=Path,
        metavar="IMAGE",
        help="A picture or a volume. Slices and DICOM are a folder, a ZIP file or a quoted pattern",
    )


def _add_inputs(parser: ArgumentParser, *, scribbles_required: bool) -> None:
    parser.add_argument(
        "images", nargs="+", metavar="IMAGES", help="Folders, files or patterns, as paths or URLs"
    )
    parser.add_argument(
        "--scribbles",
        required=scribbles_required,
        metavar="PATH",
        help="A folder of scribbles that are named as their images are, or one file for all",
    )
    parser.add_argument(
        "--slices", action="store_true", help="Each folder is one volume of numbered slices"
    )


def _add_segmenting(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--model", metavar="FILE", help="A model from `chaincut learn` or from the page"
    )
    parser.add_argument("--background", type=int, metavar="ID", help=BACKGROUND_HELP)
    parser.add_argument(
        "--box",
        type=_explaining(parse_box),
        action="append",
        default=[],
        metavar="BOX",
        help=f"{BOX_HELP}. Repeat it for several",
    )
    parser.add_argument(
        "--classes", type=_class_ids, metavar="IDS", help="The classes that a cut-out keeps: 1,3"
    )
    parser.add_argument("--separate", type=_class_ids, metavar="IDS", help=SEPARATE_HELP)
    parser.add_argument(
        "--keep-background",
        action=BooleanOptionalAction,
        help="Export the background as a class (default: except in the formats of objects)",
    )
    parser.add_argument(
        "--refine", action="store_true", help="The scribbles are a mask: redraw its boundaries"
    )
    _add_reading(parser)
    _add_options(parser)


def _add_reading(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--axes",
        help="What a file's axes are, such as ZYX for slices or CYX for channels "
        "(default: as the file says)",
    )
    parser.add_argument(
        "--spacing",
        type=_explaining(parse_spacing),
        metavar="SIZES",
        help=SPACING_HELP,
    )
    parser.add_argument("--series", type=parse_series, metavar="NAME", help=SERIES_HELP)
    parser.add_argument("--time", type=_explaining(parse_index), metavar="N", help=TIME_HELP)
    parser.add_argument("--level", type=_explaining(parse_index), metavar="N", help=LEVEL_HELP)
    parser.add_argument("--region", type=_explaining(parse_region), metavar="BOX", help=REGION_HELP)
    _add_max_pixels(parser)


def _add_max_pixels(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--max-pixels",
        type=_explaining(parse_count),
        default=Settings.max_pixels,
        metavar="N",
        help="Refuse an image with more pixels or voxels (default %(default)s)",
    )


def _add_options(parser: ArgumentParser, without: tuple[str, ...] = ()) -> None:
    options = parser.add_argument_group("options of the segmentation")
    for name, option in OPTIONS.items():
        if name not in without:
            add_option(options, name, option)


def add_option(parser: _ActionsContainer, name: str, option: Option) -> None:
    """Add an option's flag. Unless given, it is absent from the arguments, and left to a model."""
    shown = "" if option.default is None else f" (default {option.default})"
    form: dict[str, Any] = {"type": option.kind, "metavar": "N"}
    if option.choices:
        form = {"type": option.kind, "choices": option.values}
    described = option.help.replace("%", "%%") + shown
    parser.add_argument(flag(name), default=SUPPRESS, help=described, **form)


def _class_ids(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        raise ArgumentTypeError(f"expected ids such as 1,3, got {text!r}") from None


def _explaining(parse: Callable[[str], object]) -> Callable[[str], object]:
    """`parse` as an argument's type, with its error message, which argparse would hide."""

    def convert(text: str) -> object:
        try:
            return parse(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return convert
