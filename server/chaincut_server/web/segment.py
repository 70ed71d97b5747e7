"""POST /api/v1/segment: one picture or volume in, one export out, and nothing kept."""

import json
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from fastapi import Form, Request, Response, UploadFile
from pydantic import ConfigDict, Field, create_model

from chaincut import Result
from chaincut.io import Mask, Picture, Segmentation, Volume, formats_for
from chaincut.io.exports import ALL_FORMATS, label_export
from chaincut.labels import MAX_LABEL, Label
from chaincut.options import OPTIONS, Option
from chaincut_server.inputs.class_list import ClassList
from chaincut_server.inputs.instances import with_instances
from chaincut_server.inputs.marks import (
    BACKGROUND_HELP,
    BOX_HELP,
    PREVIOUS_HELP,
    SEPARATE_HELP,
    Unpainted,
    parse_box,
)
from chaincut_server.inputs.model_files import HeldModel
from chaincut_server.inputs.notes import export_notes
from chaincut_server.inputs.refinement import loosen
from chaincut_server.inputs.spacing import parse_spacing, with_spacing
from chaincut_server.live import metrics
from chaincut_server.live.outcomes import Certificate, probabilities_of
from chaincut_server.live.scheduler import WorkQueue
from chaincut_server.projects.document import check_options, complete_options
from chaincut_server.projects.sizes import check_solvable, solve_bytes
from chaincut_server.projects.solve_settings import SolveSettings
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.web.projects import Reading
from chaincut_server.web.routing import (
    ClassIds,
    Context,
    KeepBackground,
    api_router,
    binary,
    download,
    find_export,
    numbers,
    while_connected,
)
from chaincut_server.web.uploads import (
    anonymous_name,
    read_model,
    read_scribbles,
    receiving,
)

router = api_router("segment")

_MAX_HEADER_BYTES = 2000


class _Files(Reading):
    model_config = ConfigDict(extra="forbid")

    image: list[UploadFile] = Field(min_length=1, description="A picture, a stack, or its slices")
    scribbles: list[UploadFile] = Field([], description="Class ids or colours; 0 is unpainted")
    model: UploadFile | None = Field(None, description="A model file; scribbles then correct it")
    background: int | None = Field(None, ge=1, le=MAX_LABEL, description=BACKGROUND_HELP)
    box: list[str] = Field([], max_length=MAX_LABEL, description=BOX_HELP)
    previous: list[UploadFile] = Field([], description=PREVIOUS_HELP)
    refine: bool = Field(False, description="The scribbles are a mask: redraw its boundaries")
    polish: bool = Field(
        False, description="Polish the labels; see the header Chaincut-Certificate"
    )
    format: str | None = Field(None, json_schema_extra={"enum": list(ALL_FORMATS)})
    classes: ClassIds = None
    separate: ClassIds = Field(None, description=SEPARATE_HELP)
    keep_background: KeepBackground = None


class _Inputs(NamedTuple):
    """A request's files, read."""

    solve_settings: SolveSettings
    mask: Mask
    keywords: dict[str, Any]
    """The marks that are not paint."""
    needed_bytes: int
    refined: Mask | None
    """The mask as it was sent, if its boundaries are redrawn."""


def form_field(option: Option) -> tuple[Any, Any]:
    limits: dict[str, Any] = dict(zip(("minimum", "maximum"), option.limits or (), strict=False))
    kind: Any = option.kind
    if option.choices and kind is str:
        kind = Literal[option.values]
    elif option.choices:
        # A form's values are text, which no literal number equals.
        limits["enum"] = list(option.values)
    described = Field(option.default, description=option.help, json_schema_extra={**limits})
    return (kind | None if option.default is None else kind), described


_OPTION_FIELDS: dict[str, Any] = {name: form_field(option) for name, option in OPTIONS.items()}
SegmentForm: Any = create_model("SegmentForm", __base__=_Files, **_OPTION_FIELDS)


@router.post("/segment", **binary(*(export.media_type for export in ALL_FORMATS.values())))
async def segment(
    form: Annotated[SegmentForm, Form(media_type="multipart/form-data")],
    request: Request,
    workspace: Context,
) -> Response:
    """Segment a picture or a volume. The answer is a file of labels unless `format` is set."""
    settings = workspace.settings
    if not (form.scribbles or form.model or form.box):
        raise Refusal("Send `scribbles`, a `box` or a `model`.")
    # Only what was sent overrides a model, and FastAPI fills in the other fields too.
    sent = await request.form()
    given = check_options({key: getattr(form, key) for key in OPTIONS if sent.get(key)}, settings)

    def read(image: Picture | Volume, name: str) -> _Inputs:
        unpainted = Unpainted(form.background, tuple(map(parse_box, form.box)))
        model = read_model(form.model, settings) if form.model else None
        known = model.classes if model else ()
        classes, keywords = ClassList(known), unpainted.keywords()
        if form.previous:
            previous = classes.adopt(read_scribbles(form.previous, image, name, workspace))
            keywords["previous"], known = previous.labels, (*previous.classes, *known)
        mask = Mask(np.zeros(image.shape, Label))
        if form.scribbles:
            mask = classes.adopt(read_scribbles(form.scribbles, image, name, workspace))
        refined = mask if form.refine else None
        mask = loosen(mask, known) if form.refine else mask
        boxed = {box[0] for box in unpainted.boxes} - {entry.id for entry in mask.classes}
        mask = replace(mask, classes=unpainted.named((*mask.classes, *known)))
        count = len(mask.classes) + len(boxed)
        check_solvable(count, image.shape, settings)
        options = complete_options({**(model.options if model else {}), **given}, settings)
        held = HeldModel(model.content) if model else None
        spaced = with_spacing(image, *parse_spacing(form.spacing)) if form.spacing else image
        solve_settings = SolveSettings(spaced, options, held)
        return _Inputs(solve_settings, mask, keywords, solve_bytes(image.shape, count), refined)

    async def job(image: Picture | Volume, queue: WorkQueue) -> Response:
        export = (
            find_export(form.format, formats_for(image)) if form.format else label_export(image)
        )
        shown = anonymous_name(source, image)
        inputs = await queue.run(partial(read, image, source.name))
        await workspace.scheduler.compiled.wait()
        async with workspace.budget.reserve(inputs.needed_bytes):
            result = await _solve(inputs, form.polish, queue)
            labels, mask = np.asarray(result.labels, Label), inputs.mask
            segmentation = partial(
                Segmentation,
                *(inputs.solve_settings.image, labels, mask.classes, shown),
                partial(probabilities_of, labels, result),
                scribbles=None if form.refine else mask.labels,
                background=form.background,
            )

            def write() -> bytes:
                whole = segmentation(numbers(form.classes))
                divided = with_instances(whole, numbers(form.separate), inputs.refined)
                return export.write(divided, keep_background=form.keep_background)

            content = await queue.run(write)
        answer = download(content, export.media_type, export.filename(shown))
        notes = *inputs.solve_settings.image.notes, *mask.notes, *export_notes(image, [export])
        if notes:
            answer.headers["Chaincut-Notes"] = _header(notes)
        if form.polish:
            answer.headers["Chaincut-Certificate"] = Certificate.of(result).model_dump_json()
        return answer

    with refusing_bad_input():
        reading = {"axes": form.axes, **form.selection().choice.keywords()}
    async with receiving(workspace, form.image) as source:
        return await while_connected(request, workspace.with_image(source.content, job, **reading))


def _header(notes: tuple[str, ...]) -> str:
    """As many of the notes as a proxy will pass on, in JSON."""
    while len(text := json.dumps(notes).replace("\x7f", "")) > _MAX_HEADER_BYTES:
        notes = notes[:-1]
    return text


async def _solve(inputs: _Inputs, polish: bool, queue: WorkQueue) -> Result:
    solve_settings = inputs.solve_settings

    def start() -> Generator[object, None, Result]:
        segmenter = solve_settings.segmenter()
        iterate = segmenter.iterate_polish if polish else segmenter.iterate
        return iterate(inputs.mask.labels, **solve_settings.keywords() | inputs.keywords)

    with metrics.counting_solve():
        return await queue.drive(start)
