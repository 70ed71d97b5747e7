"""The route that counts and measures a project's separate objects."""

from typing import Annotated

from fastapi import Query, Request, Response

from chaincut_server.live.snapshot import Snapshot, working_on
from chaincut_server.objects.table import ObjectTable
from chaincut_server.refusals import refusing_bad_input
from chaincut_server.web.routing import Context, api_router, while_connected

router = api_router("objects")

Specks = Annotated[
    float,
    Query(
        ge=0,
        le=1,
        description="A format of objects leaves out the unpainted regions under this share of a "
        "typical one of their class, unless that class is separate objects",
    ),
]


@router.get("/projects/{id}/objects", response_model=ObjectTable)
async def read_objects(id: str, request: Request, workspace: Context) -> Response:
    """The count and the measurements of the objects in the settled result."""

    def measure(snapshot: Snapshot) -> str:
        return ObjectTable.of(snapshot.census, snapshot.segmentation(None)).model_dump_json()

    async def job() -> str:
        async with working_on(session, workspace, counts=True) as (snapshot, queue):
            return await queue.run(lambda: measure(snapshot))

    with workspace.scheduler.admit(), refusing_bad_input():
        async with workspace.use(id) as session:
            return Response(await while_connected(request, job()), media_type="application/json")
