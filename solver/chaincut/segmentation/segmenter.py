"""From a picture and scribbles to labels, keeping what the next edit can reuse."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple, Unpack

from numpy.typing import ArrayLike

from chaincut.options import Option, Options
from chaincut.results import Doubt, Frame, Progress, Result, Sample
from chaincut.segmentation.features.axes import CUBES, check_grid, implied_spacing
from chaincut.segmentation.features.pretrained.sam import FULL, QUICK
from chaincut.segmentation.features.pretrained.weights import SAM, needed_weights
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.keywords import Keywords, with_options
from chaincut.segmentation.model import Model
from chaincut.segmentation.multiscale.cascade import (
    Cascade,
    LevelProblem,
    contested_problems,
    level_problems,
)
from chaincut.segmentation.multiscale.comparison import compare
from chaincut.segmentation.refine.uncertainty import (
    claims_uncertainty,
    locate_uncertainty,
    no_uncertainty,
)
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.objects import DeepObjects
from chaincut.segmentation.unaries.protocol import DataTerm, Query
from chaincut.segmentation.unaries.table import MakeDataTerm, pick_data_term
from chaincut.segmentation.unaries.volume.claims import Claims, lay_claims
from chaincut.segmentation.unaries.volume.tasks import plan_tasks
from chaincut.segmentation.unaries.volume_objects import VolumeObjects

_CANDIDATE = Option(title="Candidate", help="", kind=int, default=None, limits=(0, 1e9))


class _Request(NamedTuple):
    """The checked arguments of one solve."""

    query: Query
    options: Options


@with_options
def segment(
    image: ArrayLike,
    scribbles: ArrayLike | None = None,
    *,
    spacing: ArrayLike | None = None,
    channel_axis: int | None = None,
    model: Model | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Label every pixel of a picture or a volume from a few painted ones.

    Parameters
    ----------
    image : ([slices,] rows, columns[, channels]) array
        Of any real type and range. Three channels of like range are read as RGB. NaN is allowed.
    scribbles : ([slices,] rows, columns) array of integers
        0 where unpainted, and class ids from 1 to 255 elsewhere.
    spacing : three numbers, optional
        For a volume, the sides of a voxel along its axes, in any one unit. By default, cubes.
    channel_axis : int, optional
        The image's axis of channels. By default the last, if there is one to spare.
    model : Model, optional
        What other pictures taught. The scribbles then correct it, and may be left out.
    background : int, optional
        A class that needs no paint. All that the marks do not select gets it.
        In a volume it also lets a 3-D network find the objects, which takes far fewer strokes.
    boxes : sequence of (class, top, left, bottom, right), optional
        Each selects the object that roughly fills it. The bottom row and right column are outside.
        In a volume, (class, start slice, top, left, stop slice, bottom, right): around the whole
        object, or one voxel thick and around its section in that plane.
    previous : ([slices,] rows, columns) array of integers, optional
        The labels before the newest marks. A pixel leaves its previous class only for a class
        whose marks contradict them, so marking a class never shrinks it.
    candidate : int, optional
        With deep features, 1, 2 and so on step through what else the newest marks could mean,
        such as a part or the whole, and come round again.
    **options

    Returns
    -------
    Result
        Its `labels` are the painted ids, and every painted pixel keeps its own.

    Examples
    --------
    >>> import numpy as np
    >>> from skimage import data
    >>> scribbles = np.zeros((400, 600), np.uint8)
    >>> scribbles[140:150, 240:340], scribbles[40:46, 250:330] = 1, 2  # the coffee, and the cup
    >>> labels = segment(data.coffee(), scribbles).labels
    >>> labels[[160, 60], 290].tolist()
    [1, 2]

    One box is enough, if the rest is a background:

    >>> labels = segment(data.coins(), boxes=[(1, 100, 180, 150, 230)], background=2).labels
    >>> labels[125, [205, 275]].tolist()
    [1, 2]
    """
    if scribbles is not None:
        spacing = implied_spacing(spacing, scribbles)
    elif spacing is None and isinstance(model, Model) and model.dimensions == 3:
        spacing = CUBES
    segmenter = Segmenter(image, spacing=spacing, channel_axis=channel_axis)
    return segmenter.segment(scribbles, model=model, **options)


class Segmenter:
    """Segments one picture again and again as its scribbles change.

    The arguments are those of `segment`. With a `spacing`, the image is a volume, whose first axis
    counts the slices.

    It keeps the picture's features and the solver's duals between calls. The result depends on
    earlier calls only within the solver's tolerance; with a background, boxes or previous labels,
    not at all. Use it from one thread at a time, and leave the image unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> from skimage import data
    >>> segmenter, scribbles = Segmenter(data.coffee()), np.zeros((400, 600), np.uint8)
    >>> scribbles[140:150, 240:340], scribbles[40:46, 250:330] = 1, 2
    >>> [frame.converged for frame in segmenter.iterate(scribbles)][-2:]
    [False, True]
    >>> scribbles[300:306, 150:250] = 3
    >>> segmenter.segment(scribbles, smoothing=2).classes
    (1, 2, 3)
    """

    def __init__(
        self, image: ArrayLike, *, spacing: ArrayLike | None = None, channel_axis: int | None = None
    ) -> None:
        self._pyramid = Pyramid(*check_grid(image, spacing, channel_axis))
        self._terms: dict[MakeDataTerm, DataTerm] = {}
        self._cascade = Cascade()
        self._is_filled = False

    @property
    def nbytes(self) -> int:
        """The memory held between calls."""
        terms = sum(term.nbytes for term in self._terms.values())
        return self._pyramid.nbytes + terms + self._cascade.nbytes

    @with_options
    def segment(
        self,
        scribbles: ArrayLike | None = None,
        *,
        model: Model | None = None,
        **options: Unpack[Keywords],
    ) -> Result:
        """Label every pixel, as `chaincut.segment` does."""
        return _finish(self._solve(self._check(scribbles, model, None, options), with_frames=False))

    @with_options
    def iterate(
        self,
        scribbles: ArrayLike | None = None,
        *,
        model: Model | None = None,
        visible: int | None = None,
        quick: bool = False,
        **options: Unpack[Keywords],
    ) -> Generator[Frame, None, Result]:
        """Yield a frame after every iteration, previews first; the generator returns the result.

        In a volume, any frame but the last may show the `visible` slice alone, and is then 2-D.
        With `quick`, deep features are those of the quick pass: see `prepare`.
        To cancel, stop asking for frames. Leave `scribbles` unchanged until then.
        """
        query, checked = self._check(scribbles, model, visible, options)
        return self._solve(_Request(query._replace(quick=quick), checked), with_frames=True)

    def prepare(self) -> tuple[Future[Any], Future[Any]]:
        """Start on a picture's deep features in the background, and return at once.

        The first future is done when the quick pass is, at low resolution; the second when the
        full features are. Without this, the first deep solve computes the full ones, and waits.
        """
        if len(self._pyramid.spacing) != 2:
            raise ValueError("deep features are for pictures, and this is a volume")
        SAM.check()
        term = self._term(DeepObjects)
        assert isinstance(term, DeepObjects)
        return term.embeddings.start(QUICK), term.embeddings.start(FULL)

    @with_options
    def polish(
        self,
        scribbles: ArrayLike | None = None,
        *,
        model: Model | None = None,
        **options: Unpack[Keywords],
    ) -> Result:
        """Segment, then improve the labels with expansion moves and add a `certificate`."""
        return _finish(self.iterate_polish(scribbles, model=model, **options))

    @with_options
    def iterate_polish(
        self,
        scribbles: ArrayLike | None = None,
        *,
        model: Model | None = None,
        **options: Unpack[Keywords],
    ) -> Generator[Progress, None, Result]:
        """As `polish`, yielding after each step. To cancel, stop asking for steps."""
        from chaincut.segmentation.refine.polish import polish

        request = self._check(scribbles, model, None, options)

        def steps() -> Generator[Progress, None, Result]:
            result = yield from self._solve(request, with_frames=True)
            return (yield from polish(result, self._problems(request), self._cascade.solves))

        return steps()

    @with_options
    def compare(
        self,
        scribbles: ArrayLike | None = None,
        *,
        methods: Iterable[str] | None = None,
        seconds: float = 2.0,
        model: Model | None = None,
        **options: Unpack[Keywords],
    ) -> Iterator[Sample]:
        """Run each method from cold on the working level's problem, for at most `seconds`.

        Yields a sample after every iteration. To cancel, stop asking for samples.
        """
        request = self._check(scribbles, model, None, options)
        problems = self._problems(request)
        return compare(problems, request.query.marks.paint, request.options, methods, seconds)

    def doubt(self) -> Doubt:
        """Where the last finished segmentation is least sure, and where to paint next."""
        levels = self._pyramid.levels
        if working := self._cascade.working:
            if isinstance(working.unary, Claims):
                return claims_uncertainty(working.unary, levels[-2])
            return locate_uncertainty(working, levels[0].shape)
        if self._is_filled:
            return no_uncertainty(levels[-1], levels[0].shape)
        raise ValueError("there is no finished segmentation yet: call segment first")

    def _check(
        self,
        scribbles: ArrayLike | None,
        model: Model | None,
        visible: int | None,
        keywords: Keywords,
    ) -> _Request:
        shape = self._pyramid.levels[0].shape
        options: dict[str, Any] = dict(keywords)
        given = {name: options.pop(name, None) for name in ("background", "boxes", "previous")}
        candidate = options.pop("candidate", None)
        if candidate is not None:
            _CANDIDATE.check("candidate", candidate)
        if model is not None:
            if not isinstance(model, Model):
                raise ValueError(f"model must be a chaincut.Model; got {type(model).__name__}")
            model._classifier.reading.adapt(self._pyramid.image)
            options = model.options | options
        if visible is not None and (len(shape) == 2 or visible not in range(shape[0])):
            raise ValueError(
                f"visible must be a slice of a volume, from 0; got {visible!r} for {shape}"
            )
        marks = check_marks(shape, scribbles, **given, known=model.classes if model else ())
        classifier, checked = model._classifier if model else None, Options.from_keywords(options)
        term = ("materials", model.features) if model else (checked.mode, checked.features)
        for weights in needed_weights(*term):
            weights.check()
        query = Query(marks, visible and int(visible), classifier, int(candidate or 0))
        return _Request(query, checked)

    def _solve(self, request: _Request, *, with_frames: bool) -> Generator[Frame, None, Result]:
        paint = request.query.marks.paint
        if not request.query.marks.is_plain:
            # Each result is the next one's `previous`, so even a tolerance's worth would add up.
            self._cascade.solves.clear()
        self._is_filled = len(paint.classes) == 1
        if self._is_filled:
            return self._cascade.fill(paint, with_frames)
        problems, visible = self._problems(request), request.query.visible
        return self._cascade.solve(problems, paint, request.options, with_frames, visible)

    def _problems(self, request: _Request) -> Iterator[LevelProblem]:
        query, options = request
        make, marks = pick_data_term(options, query), query.marks
        if make is VolumeObjects and (tasks := plan_tasks(marks)) is not None:
            stages = lay_claims(self._pyramid, marks, tasks)
            yield from contested_problems(stages, marks, options, query.visible)
        else:
            yield from level_problems(self._term(make).costs(query), marks, options)

    def _term(self, make: MakeDataTerm) -> DataTerm:
        if make not in self._terms:
            self._terms[make] = make(self._pyramid)
        return self._terms[make]


def _finish(steps: Generator[Progress, None, Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result
