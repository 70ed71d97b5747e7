"""From a picture and scribbles to labels, keeping what the next edit can reuse."""

from collections.abc import Generator, Iterable, Iterator
from typing import Any, NamedTuple, Unpack

from numpy.typing import ArrayLike

from chaincut.options import Options
from chaincut.results import Doubt, Frame, Progress, Result, Sample
from chaincut.segmentation.features.axes import CUBES, check_grid, implied_spacing
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.keywords import OptionKeywords, with_options
from chaincut.segmentation.model import Model
from chaincut.segmentation.multiscale.cascade import Cascade, LevelProblem, level_problems
from chaincut.segmentation.multiscale.comparison import compare
from chaincut.segmentation.refine.uncertainty import locate_uncertainty, no_uncertainty
from chaincut.segmentation.unaries.paint import check_scribbles
from chaincut.segmentation.unaries.protocol import DataTerm, Query
from chaincut.segmentation.unaries.table import MakeDataTerm, pick_data_term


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
    **options: Unpack[OptionKeywords],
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
    earlier calls only within the solver's tolerance. Use it from one thread at a time, and leave
    the image unchanged.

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
        **options: Unpack[OptionKeywords],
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
        **options: Unpack[OptionKeywords],
    ) -> Generator[Frame, None, Result]:
        """Yield a frame after every iteration, previews first; the generator returns the result.

        In a volume, the first frame may show the `visible` slice alone, and is then 2-D.
        To cancel, stop asking for frames. Leave `scribbles` unchanged until then.
        """
        return self._solve(self._check(scribbles, model, visible, options), with_frames=True)

    @with_options
    def polish(
        self,
        scribbles: ArrayLike | None = None,
        *,
        model: Model | None = None,
        **options: Unpack[OptionKeywords],
    ) -> Result:
        """Segment, then improve the labels with expansion moves and add a `certificate`."""
        return _finish(self.iterate_polish(scribbles, model=model, **options))

    @with_options
    def iterate_polish(
        self,
        scribbles: ArrayLike | None = None,
        *,
        model: Model | None = None,
        **options: Unpack[OptionKeywords],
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
        **options: Unpack[OptionKeywords],
    ) -> Iterator[Sample]:
        """Run each method from cold on the working level's problem, for at most `seconds`.

        Yields a sample after every iteration. To cancel, stop asking for samples.
        """
        request = self._check(scribbles, model, None, options)
        problems = self._problems(request)
        return compare(problems, request.query.paint, request.options, methods, seconds)

    def doubt(self) -> Doubt:
        """Where the last finished segmentation is least sure, and where to paint next."""
        levels = self._pyramid.levels
        if self._cascade.working:
            return locate_uncertainty(self._cascade.working, levels[0].shape)
        if self._is_filled:
            return no_uncertainty(levels[-1], levels[0].shape)
        raise ValueError("there is no finished segmentation yet: call segment first")

    def _check(
        self,
        scribbles: ArrayLike | None,
        model: Model | None,
        visible: int | None,
        keywords: OptionKeywords,
    ) -> _Request:
        shape = self._pyramid.levels[0].shape
        options: dict[str, Any] = dict(keywords)
        if model is not None:
            if not isinstance(model, Model):
                raise ValueError(f"model must be a chaincut.Model; got {type(model).__name__}")
            model._classifier.reading.adapt(self._pyramid.image)
            options = model.options | options
        if visible is not None and (len(shape) == 2 or visible not in range(shape[0])):
            raise ValueError(
                f"visible must be a slice of a volume, from 0; got {visible!r} for {shape}"
            )
        paint = check_scribbles(scribbles, shape, model.classes if model else ())
        query = Query(paint, visible and int(visible), model._classifier if model else None)
        return _Request(query, Options.from_keywords(options))

    def _solve(self, request: _Request, *, with_frames: bool) -> Generator[Frame, None, Result]:
        paint = request.query.paint
        self._is_filled = len(paint.classes) == 1
        if self._is_filled:
            return self._cascade.fill(paint, with_frames)
        return self._cascade.solve(self._problems(request), paint, request.options, with_frames)

    def _problems(self, request: _Request) -> Iterator[LevelProblem]:
        query, options = request
        make = pick_data_term(options, query)
        if make not in self._terms:
            self._terms[make] = make(self._pyramid)
        yield from level_problems(self._terms[make].costs(query), query.paint, options)


def _finish(steps: Generator[Progress, None, Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result
