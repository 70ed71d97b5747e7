"""Storing the labels of final frames, and showing kept labels in place of the solver's."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from chaincut_server.live.plans import Plan
from chaincut_server.live.scheduler import finish
from chaincut_server.live.updates import Layer
from chaincut_server.projects.packing import unpack_mask
from chaincut_server.projects.project import Project
from chaincut_server.refusals import NotFound, StorageFailure


async def store_step(project: Project, plan: Plan, final: Layer) -> None:
    """Store the labels of the plan's position. The project must hold still."""
    assert plan.position is not None
    try:
        row = project.document, plan.position, final.cells
        await finish(asyncio.to_thread(project.results.save, *row))
    except StorageFailure:
        # A full disk must not hide the result, but the next mark cannot do without it.
        if not plan.is_shown:
            raise


async def keep_if_done(project: Project, final: Layer) -> None:
    """Store a done picture's labels. The project must hold still."""
    if project.needs_kept_result and final.revision == project.document.revision:
        # A full disk must not hide the result, and a deleted project needs none.
        with suppress(StorageFailure, NotFound):
            await asyncio.to_thread(project.keep_result, final.cells)


async def as_kept(project: Project, layer: Layer) -> Layer:
    """The frame, with any done or polished labels in place of its own if it is the settled one."""
    kept = project.kept_result
    if not (kept and kept.revision == layer.revision and layer.is_settled):
        return layer
    cells = await asyncio.to_thread(unpack_mask, kept.labels, layer.cells.shape)
    return replace(layer, cells=cells, fields={**layer.fields, "certificate": kept.certificate})
