"""POST /api/v1/segment: one picture in, one export out, and nothing kept."""

import asyncio
import time
from functools import partial
from typing import Annotated, Any, Literal, cast

import numpy as np
from fastapi import Form, Request, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field, create_model

import chaincut
from chaincut import Result
from chaincut.io import EXPORT_FORMATS, Mask, Picture, Segmentation
from chaincut.options import OPTIONS, Option
from chaincut_server import metrics
from chaincut_server.live.budget import solve_bytes
from chaincut_server.live.scheduler import Lane
from chaincut_server.projects.document import check_class_count, check_options, complete_options
from chaincut_server.refinement import loosen
from chaincut_server.web.routing import (
    ClassList,
    Context,
    api_router,
    binary,
    download,
    find_export,
    numbers,
    while_connected,
)
from chaincut_server.web.uploads import read_scribbles, upload_bytes, upload_name

router = api_router("segment")


class _Files(BaseModel):
    model_config = ConfigDict(extra="forbid")

    image: UploadFile = Field(description="The picture")
    scribbles: UploadFile = Field(description="Class ids or colours; 0 or black is unpainted")
    refine: bool = Field(False, description="The scribbles are a mask: redraw its boundaries")
    format: str = Field("labels", json_schema_extra={"enum": list(EXPORT_FORMATS)})
    classes: ClassList = None


def _form_field(option: Option) -> tuple[Any, Any]:
    kind: Any = Literal[tuple(option.choices)] if option.choices else option.kind
    limits = dict(zip(("minimum", "maximum"), option.limits or (), strict=False))
    described = Field(option.default, description=option.help, json_schema_extra={**limits})
    return (kind | None if option.default is None else kind), described


_OPTION_FIELDS: dict[str, Any] = {name: _form_field(option) for name, option in OPTIONS.items()}
SegmentForm: Any = create_model("SegmentForm", __base__=_Files, **_OPTION_FIELDS)


@router.post("/segment", **binary(*(export.media_type for export in EXPORT_FORMATS.values())))
async def segment(
    form: Annotated[SegmentForm, Form(media_type="multipart/form-data")],
    request: Request,
    workspace: Context,
) -> Response:
    """Segment a picture from its scribbles. The answer is a label PNG unless `format` is set."""
    settings, name = workspace.settings, upload_name(form.image)
    export = find_export(form.format)
    # An option at its default is left to `complete_options`, which keeps it within the limits.
    given = form.model_dump(include=set(OPTIONS), exclude_defaults=True)
    options = complete_options(check_options(given, settings), settings)

    async def job(picture: Picture, lane: Lane) -> bytes:
        mask = await lane.run(partial(read_scribbles, form.scribbles, picture, name, settings))
        if form.refine:
            mask = await lane.run(partial(loosen, mask))
        check_class_count(len(mask.classes), picture.shape, settings)
        await workspace.scheduler.compiled.wait()
        async with workspace.budget.reserve(solve_bytes(picture.shape, len(mask.classes))):
            result = await _solve(picture, mask, options, lane)
            segmentation = Segmentation(
                picture,
                np.asarray(result.labels, np.uint8),
                mask.classes,
                name,
                lambda: result.probabilities,
                numbers(form.classes),
            )
            return await lane.run(partial(export.write, segmentation))

    work = workspace.with_picture(partial(upload_bytes, form.image), job)
    return download(await while_connected(request, work), export.media_type, export.filename(name))


async def _solve(picture: Picture, mask: Mask, options: dict[str, Any], lane: Lane) -> Result:
    """An iteration at a time, so that others get their turns and a disconnection ends it."""
    started, outcome = time.perf_counter(), "failed"

    def advance() -> Result | None:
        try:
            next(frames)
        except StopIteration as end:
            return cast(Result, end.value)
        return None

    try:
        frames = await lane.run(
            lambda: chaincut.Segmenter(picture.pixels).iterate(mask.labels, **options)
        )
        while (result := await lane.run(advance)) is None:
            pass
        outcome = "settled"
        metrics.SOLVE_SECONDS.observe(time.perf_counter() - started)
        return result
    except asyncio.CancelledError:
        outcome = "abandoned"
        raise
    finally:
        metrics.SOLVES.labels(outcome).inc()
