"""The routes that read a volume: how it lies, its values, and its result's sizes and surfaces."""

import asyncio
import math
from collections.abc import Callable
from typing import Annotated, TypeVar

import numpy as np
from fastapi import Query, Request, Response
from pydantic import Field

from chaincut.compiled.heap import release_freed_memory
from chaincut.io import Volume
from chaincut_server.live.workspace import Workspace
from chaincut_server.projects import edits
from chaincut_server.projects.project import Project
from chaincut_server.projects.structures import (
    Measurement,
    Structure,
    measure,
    pack_surfaces,
    structures,
)
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.web.routing import Context, api_router, binary, while_connected

T = TypeVar("T")

router = api_router("volumes")

Index = Annotated[int, Query(ge=0)]


class VolumeState(edits.Model):
    directions: str | None = Field(
        description="The sides of the patient that slices, rows and columns run towards"
    )
    affine: list[list[float]] | None = Field(description="From (slice, row, column, 1) to LPS")
    modality: str
    value_unit: str
    ranges: list[tuple[float, float]] = Field(description="Each channel's window by default")
    window: tuple[float, float] | None = Field(description="The one that the file suggests")
    spacing_corrected: bool


@router.get("/projects/{id}/volume")
async def read_volume(id: str, workspace: Context) -> VolumeState:
    """How a volume lies in the patient, and what its values mean."""

    def describe() -> VolumeState:
        affine = volume.affine
        return VolumeState(
            directions=volume.directions,
            affine=None if affine is None else affine.tolist(),
            modality=volume.modality,
            value_unit=volume.value_unit,
            ranges=project.display_ranges,
            window=volume.acquisition.window if volume.acquisition else None,
            spacing_corrected=project.document.spacing is not None,
        )

    async with workspace.use(id) as session:
        project, volume = session.project, _volume_of(session.project)
        return await asyncio.to_thread(describe)


@router.get("/projects/{id}/voxel")
async def read_voxel(
    id: str, slice: Index, row: Index, column: Index, workspace: Context
) -> list[float | None]:
    """A voxel's value in each channel, or null where it has none."""
    async with workspace.use(id) as session:
        volume = _volume_of(session.project)
    voxel = slice, row, column
    if any(index >= length for index, length in zip(voxel, volume.shape, strict=True)):
        sizes = "{} slices, {} rows and {} columns".format(*volume.shape)
        raise Refusal(f"The voxel lies outside the volume, which has {sizes}.")
    values = volume.planes[voxel].astype(np.float64)
    if volume.missing is not None:
        values[volume.missing[voxel]] = np.nan
    return [value if math.isfinite(value) else None for value in values.tolist()]


@router.get("/projects/{id}/measurements")
async def read_measurements(id: str, request: Request, workspace: Context) -> list[Measurement]:
    """The size of each class in a volume's settled result, but for an unpainted background."""

    def measure_all(volume: Volume, found: list[Structure]) -> list[Measurement]:
        return [measure(volume, structure) for structure in found]

    return await while_connected(request, _of_structures(workspace, id, measure_all))


@router.get("/projects/{id}/surfaces", **binary("application/octet-stream"))
async def read_surfaces(id: str, request: Request, workspace: Context) -> Response:
    """Coarse meshes of the same classes, for a screen."""
    content = await while_connected(request, _of_structures(workspace, id, pack_surfaces))
    return Response(content, media_type="application/octet-stream")


async def _of_structures(
    workspace: Workspace, id: str, work: Callable[[Volume, list[Structure]], T]
) -> T:
    with workspace.scheduler.admit(), refusing_bad_input():
        async with workspace.use(id) as session:
            _volume_of(session.project)
            async with session.settled() as labels:
                volume, ground = _volume_of(session.project), session.project.document.background
        queue = workspace.scheduler.queue(labels.shape)
        async with queue.jobs:
            if queue is workspace.scheduler.large:
                await queue.run(release_freed_memory)
            return await queue.run(lambda: work(volume, list(structures(labels, ground))))


def _volume_of(project: Project) -> Volume:
    if not isinstance(image := project.image, Volume):
        raise Refusal("This is a picture, not a volume.")
    return image
