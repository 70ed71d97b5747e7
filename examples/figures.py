"""The command line that the examples share, and the one picture that each writes."""

import argparse
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike


def make_parser(description: str | None, name: str) -> argparse.ArgumentParser:
    """A parser that knows where the picture goes."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "-o", "--output", type=_picture, default=f"{name}.webp", help="default: %(default)s"
    )
    return parser


def _picture(text: str) -> Path:
    """Checked at the start, so that no solve is lost to a slip in the name."""
    path = Path(text)
    if path.suffix.lower() not in (".webp", ".png"):
        raise argparse.ArgumentTypeError(f"{text} must end in .webp or .png")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {path.parent}")
    return path


def make_figure(layout: str, height: float) -> tuple[Figure, dict[str, Axes]]:
    """A figure 1,000 pixels wide, with a panel for each letter of a layout such as "ab;cc"."""
    figure = Figure(figsize=(10, height), dpi=100, layout="constrained")
    return figure, figure.subplot_mosaic(layout)


def show(panel: Axes, image: ArrayLike, title: str, **style: Any) -> Any:
    """Draw an image without axes, in grey unless `style` says otherwise."""
    panel.set_title(title, fontsize=11)
    panel.set_axis_off()
    style.setdefault("cmap", "gray")
    return panel.imshow(image, **style)


def save(figure: Figure, path: Path) -> None:
    """Write the figure, and say where."""
    figure.savefig(path)
    print(f"Wrote {path}")
