"""`chaincut list`: what `--series`, `--time` and `--level` can choose in a file."""

from argparse import Namespace

from chaincut.io import list_images
from chaincut.io.limits import describe_size
from chaincut_server.batch.messages import printable
from chaincut_server.batch.segment import find_source


def list_file(arguments: Namespace) -> None:
    image, _ = find_source(arguments.image)
    for index, info in enumerate(list_images(image.source, max_pixels=arguments.max_pixels)):
        times = f", {info.time_points:,} time points" * (info.time_points > 1)
        size = describe_size(info.shape)
        print(printable(f"{index}: {info.name}: {size}{times}{' (main)' * info.main}"))
        for level, shape in enumerate(info.levels[1:], 1):
            print(f"     level {level}: {describe_size(shape)}")
