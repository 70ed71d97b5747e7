"""POST /api/v1/denoise and /api/v1/label-points: tables in, one table out, and nothing kept."""

import json
from collections.abc import Generator
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import Form, Request, Response, UploadFile
from pydantic import ConfigDict, Field, create_model

from chaincut_server.graphs.tables import MEDIA_TYPES, Inputs
from chaincut_server.graphs.tasks import DENOISE, LABEL_POINTS, Tables, Task, Values, build_graph
from chaincut_server.live.metrics import counting_solve
from chaincut_server.live.workspace import Workspace
from chaincut_server.refusals import check_limit, refusing_bad_input
from chaincut_server.settings import Settings
from chaincut_server.web.routing import Context, api_router, binary, download, while_connected
from chaincut_server.web.segment import form_field
from chaincut_server.web.uploads import upload_bytes

router = api_router("graphs")

# Beyond this, a search for neighbours compares nearly every pair of points.
_FEW_DIMENSIONS = 8
# Estimates of memory: for a byte of text; for a vertex or an edge, and for each channel on it;
# and for a pixel, by which a graph goes to the queue for pictures of its size.
_READING_BYTES, _SHARED_BYTES, _CHANNEL_BYTES, _PIXEL_BYTES = 10, 150, 60, 60


def _form(title: str, task: Task) -> Any:
    fields: dict[str, Any] = {
        **{name: (UploadFile, Field(description=help)) for name, help in task.required.items()},
        **{
            name: (UploadFile | None, Field(None, description=help))
            for name, help in task.optional.items()
        },
        "format": (Literal["csv", "npy"], "csv"),
        **{name: form_field(option) for name, option in task.options.items()},
    }
    return create_model(title, __config__=ConfigDict(extra="forbid"), **fields)


DenoiseForm: Any = _form("DenoiseForm", DENOISE)
LabelPointsForm: Any = _form("LabelPointsForm", LABEL_POINTS)
_MULTIPART = Form(media_type="multipart/form-data")


@router.post("/denoise", **binary(*MEDIA_TYPES.values()))
async def denoise(
    form: Annotated[DenoiseForm, _MULTIPART], request: Request, workspace: Context
) -> Response:
    """Denoise values on a graph by total variation. Tables are CSV or .npy files."""
    return await _answer(DENOISE, form, request, workspace)


@router.post("/label-points", **binary(*MEDIA_TYPES.values()))
async def label_points(
    form: Annotated[LabelPointsForm, _MULTIPART], request: Request, workspace: Context
) -> Response:
    """Spread a few labels over a cloud of points. Tables are CSV or .npy files."""
    return await _answer(LABEL_POINTS, form, request, workspace)


async def _answer(task: Task, form: Any, request: Request, workspace: Workspace) -> Response:
    settings, scheduler = workspace.settings, workspace.scheduler
    options = {name: getattr(form, name) for name in task.options}
    if not (await request.form()).get("max_iterations"):
        options["max_iterations"] = min(options["max_iterations"], settings.max_iterations)
    files = {name: file for name in task.required | task.optional if (file := getattr(form, name))}
    uploaded = sum(file.size or 0 for file in files.values())

    def read() -> tuple[Inputs, int]:
        contents = {name: (name, upload_bytes(file)) for name, file in files.items()}
        inputs = Inputs(contents, form.format, settings.max_pixels)
        return inputs, _check_size(task, inputs.tables, options, settings)

    def steps(inputs: Inputs, solving: Values) -> Generator[object, None, Response]:
        graph = build_graph(inputs.tables, options)
        _check_partition(graph, options["preconditioner"], settings)
        yield graph
        for result in task.pose(graph, inputs.tables, options).iterate(**solving):
            yield result
        content = inputs.write(getattr(result, task.answer))
        answer = download(content, MEDIA_TYPES[form.format], f"{task.answer}.{form.format}")
        progress = {name: getattr(result, name) for name in ("iterations", "gap", "converged")}
        answer.headers["Chaincut-Progress"] = json.dumps(progress)
        return answer

    async def job() -> Response:
        solving = task.check(options)
        check_limit(settings, "max_iterations", options["max_iterations"], "iterations")
        reader = scheduler.queue((uploaded,))
        async with reader.jobs, workspace.budget.reserve(_READING_BYTES * uploaded):
            inputs, nbytes = await reader.run(read)
        queue = scheduler.queue((nbytes // _PIXEL_BYTES,))
        async with queue.jobs, workspace.budget.reserve(nbytes):
            with counting_solve():
                return await queue.drive(partial(steps, inputs, solving))

    with refusing_bad_input():
        return await while_connected(request, job())


def _check_size(task: Task, tables: Tables, options: Values, settings: Settings) -> int:
    """Refuse a graph that is too large, before it is built. Otherwise estimate its memory."""
    if "points" in tables:
        points = tables["points"]
        vertices = len(points)
        edges = vertices * min(options["neighbours"], vertices)
        if points.size > _FEW_DIMENSIONS * vertices:
            noun = f"pairs of points in over {_FEW_DIMENSIONS} dimensions"
            check_limit(settings, "max_pixel_classes", vertices**2 // 2, noun)
    elif "edges" in tables:
        vertices, edges = len(tables["values"]), len(tables["edges"])
    else:
        vertices, edges = tables["values"].size, tables["values"].size * tables["values"].ndim
    size, channels = vertices + edges, task.channels(tables)
    check_limit(settings, "max_pixel_classes", size * channels, "vertices and edges times channels")
    nbytes = size * (_SHARED_BYTES + _CHANNEL_BYTES * channels)
    check_limit(settings, "max_memory_bytes", nbytes, "bytes of memory for this graph")
    return nbytes


def _check_partition(graph: Any, preconditioner: str | None, settings: Settings) -> None:
    """Two partitions can take quadratic time, and cannot be interrupted."""
    edges = len(graph.edges)
    if preconditioner == "matroid":
        noun = "vertices times edges for matroid"
        check_limit(settings, "max_pixel_classes", graph.num_vertices * edges, noun)
    elif preconditioner == "linear_forests":
        degree = int(np.bincount(graph.edges.ravel()).max(initial=0))
        noun = "edges times the greatest degree for linear_forests"
        check_limit(settings, "max_pixel_classes", degree * edges, noun)
