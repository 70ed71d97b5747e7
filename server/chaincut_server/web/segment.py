"""POST /api/v1/segment: one picture or volume in, one export out, and nothing kept."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import Form, Request, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field, create_model

from chaincut import Result
from chaincut.io import Mask, Picture, Segmentation, Volume, formats_for
from chaincut.io.exports import ALL_FORMATS, label_export
from chaincut.labels import Label
from chaincut.options import OPTIONS, Option
from chaincut_server.inputs.class_list import ClassList
from chaincut_server.inputs.model_files import HeldModel
from chaincut_server.inputs.refinement import loosen
from chaincut_server.inputs.spacing import SPACING_HELP, parse_spacing
from chaincut_server.live import metrics
from chaincut_server.live.outcomes import Certificate, probabilities_of
from chaincut_server.live.scheduler import WorkQueue
from chaincut_server.projects.document import check_options, complete_options
from chaincut_server.projects.sizes import check_solvable, solve_bytes
from chaincut_server.projects.solve_settings import SolveSettings
from chaincut_server.refusals import Refusal
from chaincut_server.web.routing import (
    ClassIds,
    Context,
    api_router,
    binary,
    download,
    find_export,
    numbers,
    while_connected,
)
from chaincut_server.web.uploads import AXES, read_model, read_scribbles, upload_bytes, upload_name

router = api_router("segment")


class _Files(BaseModel):
    model_config = ConfigDict(extra="forbid")

    image: list[UploadFile] = Field(min_length=1, description="A picture, a stack, or its slices")
    scribbles: list[UploadFile] = Field([], description="Class ids or colours; 0 is unpainted")
    model: UploadFile | None = Field(None, description="A model file; scribbles then correct it")
    axes: str | None = Field(None, max_length=16, description=AXES)
    spacing: str | None = Field(None, max_length=200, description=SPACING_HELP)
    refine: bool = Field(False, description="The scribbles are a mask: redraw its boundaries")
    polish: bool = Field(
        False, description="Polish the labels; see the header Chaincut-Certificate"
    )
    format: str | None = Field(None, json_schema_extra={"enum": list(ALL_FORMATS)})
    classes: ClassIds = None


def form_field(option: Option) -> tuple[Any, Any]:
    kind: Any = Literal[tuple(option.choices)] if option.choices else option.kind
    limits = dict(zip(("minimum", "maximum"), option.limits or (), strict=False))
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
    settings, name = workspace.settings, upload_name(form.image)
    if not (form.scribbles or form.model):
        raise Refusal("Send `scribbles`, a `model`, or both.")
    # Only what was sent overrides a model, and FastAPI fills in the other fields too.
    sent = await request.form()
    given = check_options({key: getattr(form, key) for key in OPTIONS if sent.get(key)}, settings)

    def read(image: Picture | Volume) -> tuple[SolveSettings, Mask]:
        mask = Mask(np.zeros(image.shape, Label))
        if form.scribbles:
            mask = read_scribbles(form.scribbles, image, name, settings)
        model = read_model(form.model, settings) if form.model else None
        known = model.classes if model else ()
        mask = ClassList(known).adopt(mask)
        mask = loosen(mask, known) if form.refine else mask
        mask = replace(mask, classes=(*mask.classes, *known))
        check_solvable(len(mask.classes), image.shape, settings)
        options = complete_options({**(model.options if model else {}), **given}, settings)
        return SolveSettings(
            _spaced(image, form.spacing), options, HeldModel(model.content) if model else None
        ), mask

    async def job(image: Picture | Volume, queue: WorkQueue) -> Response:
        export = (
            find_export(form.format, formats_for(image)) if form.format else label_export(image)
        )
        solve_settings, mask = await queue.run(partial(read, image))
        await workspace.scheduler.compiled.wait()
        async with workspace.budget.reserve(solve_bytes(image.shape, len(mask.classes))):
            result = await _solve(solve_settings, mask, form.polish, queue)
            labels = np.asarray(result.labels, Label)
            fields = (
                solve_settings.image,
                labels,
                mask.classes,
                name,
                partial(probabilities_of, labels, result),
            )
            content = await queue.run(
                lambda: export.write(Segmentation(*fields, numbers(form.classes)))
            )
        answer = download(content, export.media_type, export.filename(name))
        if form.polish:
            answer.headers["Chaincut-Certificate"] = Certificate.of(result).model_dump_json()
        return answer

    source = partial(upload_bytes, form.image)
    return await while_connected(request, workspace.with_image(source, job, form.axes))


def _spaced(image: Picture | Volume, text: str | None) -> Picture | Volume:
    if not text:
        return image
    if not isinstance(image, Volume):
        raise Refusal("This is a picture; only a volume has a spacing.")
    return image.with_spacing(*parse_spacing(text))


async def _solve(
    solve_settings: SolveSettings, mask: Mask, polish: bool, queue: WorkQueue
) -> Result:
    def start() -> Generator[object, None, Result]:
        segmenter = solve_settings.segmenter()
        iterate = segmenter.iterate_polish if polish else segmenter.iterate
        return iterate(mask.labels, **solve_settings.keywords())

    with metrics.counting_solve():
        return await queue.drive(start)
