"""The data terms for objects: what is near and connected to the marks, or what SAM selects."""

from collections.abc import Callable, Iterator

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.features.pretrained.embeddings import Embeddings
from chaincut.segmentation.features.pretrained.sam import FULL, QUICK
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.features.scene import CoarseScene, FineScene
from chaincut.segmentation.features.tones import close_gaps
from chaincut.segmentation.unaries.candidates import Candidates, rank
from chaincut.segmentation.unaries.combiner import Network, combine
from chaincut.segmentation.unaries.combiner_file import network
from chaincut.segmentation.unaries.cues import coarse_cues, fine_cues, paint_on_lines
from chaincut.segmentation.unaries.deep_cues import deep_coarse_cues, deep_fine_cues
from chaincut.segmentation.unaries.islands import drop_islands, fill_rings
from chaincut.segmentation.unaries.marks import Marks, check_marks
from chaincut.segmentation.unaries.prompts import Prompt
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.selection import Selection, select

# SAM's masks are smooth already, and more smoothing only wears away their thin parts.
_WEIGHTS = {"basic": 2.0, "deep": 0.5}

# Smoothing would wipe out the unpainted branches of a tree of vessels or cracks, so it fades as the
# paint follows such lines more closely.
_ON_LINES, _SMOOTHING_LEFT = (0.2, 0.35), (1.0, 0.05)

# Where the coarse stage gives every other class a lower log probability, it stands.
_SURE = -4.0


class Objects:
    """Cues on the two coarsest levels, weighed by the fitted combiners."""

    def __init__(self, pyramid: Pyramid, seed: int = 0, *, linear: bool = False) -> None:
        """With `linear`, the cues see greys as they are, as in the fits and the first release."""
        fine, coarse = self._levels = pyramid.levels[-2:]
        if not linear:
            fine, coarse = close_gaps(fine, coarse)
        self.coarse = CoarseScene(coarse, fine, seed)
        self.fine = FineScene(fine, self.coarse, seed)

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.coarse.nbytes + self.fine.nbytes

    def network(self, name: str) -> Network:
        """The combiner of one stage."""
        return network(name)

    def confine(self, logs: Floats, marks: Marks, level: Level) -> Floats:
        """The log probabilities, after the rules on where a class may be."""
        return drop_islands(fill_rings(logs, marks, level), marks, level)

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """A preview on the coarsest level, then the final costs on the working level."""
        return _with_removals(self.weigh, query.marks)

    def weigh(
        self, marks: Marks, ask_sam: Callable[[UnaryCosts], Selection] | None = None
    ) -> Iterator[UnaryCosts]:
        """As `costs`. With SAM, which is given the basic preview, by the deep combiners."""
        evidence = coarse_cues(self.coarse, marks)
        logs = combine(self.network("basic coarse"), evidence)
        selection = ask_sam and ask_sam(self.preview(logs, marks))
        kind, level = "deep" if selection else "basic", self._levels[0]
        if selection:
            evidence = deep_coarse_cues(self.coarse, marks, evidence, logs, selection)
            logs = combine(self.network("deep coarse"), evidence)
        del evidence
        yield self.preview(logs, marks, kind)
        if selection:
            evidence = deep_fine_cues(self.fine, self.coarse, marks, logs, selection)
        else:
            evidence = fine_cues(self.fine, self.coarse, marks, logs)
        weight = _WEIGHTS[kind] * float(
            np.interp(paint_on_lines(evidence), _ON_LINES, _SMOOTHING_LEFT)
        )
        logs = combine(self.network(f"{kind} fine"), evidence, _SURE)
        del evidence  # The largest array of a solve, which this generator would hold through it.
        yield UnaryCosts(level, self.confine(logs, marks, level), marks.paint.seeds(level), weight)

    def preview(self, logs: Floats, marks: Marks, kind: str = "basic") -> UnaryCosts:
        """The costs of a coarse stage."""
        level, weight = self._levels[1], _WEIGHTS[kind] / 2
        shown = self.confine(logs, marks, level)
        return UnaryCosts(level, shown, marks.paint.seeds(level), weight, is_preview=True)


class DeepObjects:
    """The same cues, and SAM's logits among them."""

    def __init__(self, pyramid: Pyramid) -> None:
        self.embeddings = Embeddings(pyramid)
        self._pyramid = pyramid
        self._objects: Objects | None = None

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.embeddings.nbytes + (self._objects.nbytes if self._objects else 0)

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """As those of `Objects`, once the picture is embedded."""
        embedding = self.embeddings.start(QUICK if query.quick else FULL)
        objects = self._objects = self._objects or Objects(self._pyramid)

        def choose(prompt: Prompt, offered: Candidates) -> int:
            order = rank(network("deep ranking"), offered)
            return order[query.candidate % len(order)]

        def weigh(marks: Marks) -> Iterator[UnaryCosts]:
            return objects.weigh(
                marks, lambda guess: select(marks, guess, embedding.result(), choose)
            )

        return _with_removals(weigh, query.marks)


def _with_removals(
    weigh: Callable[[Marks], Iterator[UnaryCosts]], marks: Marks
) -> Iterator[UnaryCosts]:
    """A box of the background selects its object by itself, and that is taken from the others."""
    kept, new = (
        tuple(box for box in boxes if box.label != marks.background)
        for boxes in (marks.boxes, marks.new_boxes)
    )
    costs = weigh(marks._replace(boxes=kept, new_boxes=new))
    if new == marks.new_boxes:
        yield from costs
        return
    boxes = [box._replace(label=1) for box in marks.new_boxes if box.label == marks.background]
    removals = weigh(check_marks(marks.paint.ids.shape, None, background=2, boxes=boxes))
    index = marks.classes.index(marks.background)
    for unary, (inside, outside) in zip(costs, (r.logs for r in removals), strict=True):
        logs = np.minimum(unary.logs, outside, out=aligned(*unary.logs.shape))
        logs[index] = np.maximum(unary.logs[index], inside)
        yield unary._replace(logs=logs)
