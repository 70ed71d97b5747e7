"""`chaincut learn`: a model from the images that have scribbles."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import chaincut
from chaincut.segmentation.features.pretrained.weights import needed_weights
from chaincut_server.batch.inputs import Item, find_items
from chaincut_server.batch.messages import counted, say
from chaincut_server.batch.settings import BatchSettings
from chaincut_server.batch.writing import check_output, write_whole
from chaincut_server.inputs.class_list import ClassList
from chaincut_server.inputs.spacing import spacing_of


def learn(arguments: Namespace) -> None:
    settings = BatchSettings.from_arguments(arguments)
    for weights in needed_weights("materials", settings.options.get("features", "basic")):
        weights.check()
    items = find_items(
        arguments.images,
        arguments.scribbles,
        slices=arguments.slices,
        by_study=settings.choice.series is not None,
    )
    places = (place for item in items for place in item.places() if place.is_local)
    check_output(arguments.output, (Path(place.path) for place in places))
    painted = [item for item in items if item.scribbles]
    if not painted:
        raise ValueError(
            f"no scribbles in {arguments.scribbles} are named after an image such as "
            f"{items[0].image.name}"
        )

    # A first reading finds the classes, and any bad file, before the slow part.
    classes = ClassList()
    for item in painted:
        loaded = settings.load(*item.fetch())
        assert loaded.mask
        classes.adopt(loaded.mask)
        for note in loaded.notes:
            say(note)
    model = chaincut.Model.learn(
        _examples(painted, settings, classes),
        names={entry.id: entry.name for entry in classes},
        colors={entry.id: entry.color for entry in classes},
        **settings.options,
    )
    write_whole(arguments.output, model.to_json().encode())
    listed = ", ".join(
        f"{entry.id} ({entry.name})" for entry in classes if entry.id in model.classes
    )
    say(f"learned classes {listed} from {len(painted):,} of {counted(len(items), 'image')}")


def _examples(items: Sequence[Item], settings: BatchSettings, classes: ClassList) -> Iterator[Any]:
    for item in items:
        _, image, mask, *_ = settings.load(*item.fetch())
        assert mask
        yield image.pixels, classes.adopt(mask).labels, spacing_of(image)
