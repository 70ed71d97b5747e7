"""The objects of one settled result, which the page shows and every export holds."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

import chaincut
from chaincut.instances.numbering import Ids
from chaincut.io import Picture, Segmentation, Volume
from chaincut.labels import Label, Labels
from chaincut.regions.runs import Regions
from chaincut_server.inputs.spacing import spacing_of
from chaincut_server.objects.corrections import corrected
from chaincut_server.objects.marked import Flags, Past, marked_objects, since_clearing, with_marked
from chaincut_server.objects.shades import Shading
from chaincut_server.objects.specks import SPECKS, find_specks, ground_of
from chaincut_server.projects.edits import ObjectRules
from chaincut_server.projects.packing import pack_ids, unpack_ids
from chaincut_server.projects.steps import Record

Splits = dict[bytes, bytes]
"""What `split_instances` gave, packed, by a digest of what it was given."""


@dataclass(frozen=True, eq=False)
class Question:
    """All that the objects follow from."""

    image: Picture | Volume
    labels: Labels
    rules: dict[int, ObjectRules]
    """By class, for those that are separate objects."""
    history: Sequence[tuple[str, bytes | None]]
    """The records of the steps in effect, with the masks of those that tell objects apart."""
    scribbles: Labels | None
    """Needed only by a class that is not split."""


@dataclass(frozen=True, eq=False)
class Census:
    """Objects numbered from 1 without gaps, class by class."""

    ids: Ids
    counts: dict[int, int]
    shading: Shading
    splits: Splits

    @classmethod
    def take(cls, question: Question, earlier: "Census | None" = None) -> Self:
        """Blocks. An `earlier` census lends its colours, and the splits of unchanged classes."""
        labels, image = question.labels, question.image
        history = [Past(Record.model_validate_json(r).edit, mask) for r, mask in question.history]
        ids, divided = np.zeros(labels.shape, np.int32), np.zeros(labels.shape, bool)
        counts: dict[int, int] = {}
        splits: Splits = {}
        for class_id, rules in question.rules.items():
            inside, steps = labels == class_id, since_clearing(history, class_id)
            if not inside.any():
                counts[class_id] = 0
                continue
            marked = marked_objects(steps, class_id, inside, image, from_start=not rules.split)
            if rules.split:
                own = _split(inside, image, rules, earlier.splits if earlier else {}, splits)
            else:
                assert question.scribbles is not None
                own = _regions(inside, rules, question.scribbles == class_id, marked)
            if marked is not None:
                own = with_marked(own, marked, least_share=0.5 if rules.split else 0)
            own = corrected(own, steps, class_id, rules)
            np.add(own, sum(counts.values()), out=ids, where=own > 0)
            counts[class_id] = int(own.max())
            divided |= inside
        before = (earlier.ids, earlier.shading) if earlier else None
        return cls(ids, counts, Shading.of(ids, divided, before), splits)

    @property
    def nbytes(self) -> int:
        return self.ids.nbytes + self.shading.cells.nbytes + sum(map(len, self.splits.values()))

    def applied_to(self, segmentation: Segmentation) -> Segmentation:
        """With these objects. What was deleted or dropped is background, as it is on the page."""
        dropped, ground = self.shading.dropped, ground_of(segmentation)
        background, paint = segmentation.background, segmentation.scribbles
        if ground in self.counts:
            background = ground = 0
        return replace(
            segmentation,
            labels=np.where(dropped, Label(ground), segmentation.labels),
            scribbles=None if paint is None else np.where(dropped, Label(0), paint),
            instances=self.ids,
            separate=list(self.counts),
            background=background,
        )


def _split(
    inside: Flags, image: Picture | Volume, rules: ObjectRules, known: Splits, used: Splits
) -> Ids:
    # A size that was given applies after the corrections, so changing it splits nothing again.
    min_size = None if rules.min_size is None else 1
    spacing = spacing_of(image)
    key = hashlib.sha256(
        np.packbits(inside).tobytes() + repr((min_size, spacing)).encode()
    ).digest()
    if key in known:
        used[key] = known[key]
        return unpack_ids(known[key], inside.shape)
    ids = chaincut.split_instances(inside, image.pixels, spacing=spacing, min_size=min_size)
    used[key] = pack_ids(ids)
    return ids


def _regions(inside: Flags, rules: ObjectRules, painted: Flags, marked: Ids | None) -> Ids:
    regions = Regions(inside.view(Label))
    kept = regions.values > 0
    if rules.min_size is None:
        kept &= ~find_specks(regions, SPECKS, painted if marked is None else painted | (marked > 0))
    return regions.painted((np.cumsum(kept) * kept).astype(np.int32))
