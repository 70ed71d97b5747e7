"""The routes that polish a project's result and compare solvers on it."""

from functools import partial

from fastapi import Request
from pydantic import BaseModel, Field

from chaincut_server.live.outcomes import Certificate, Run
from chaincut_server.live.snapshot import polish, working_on
from chaincut_server.projects import edits
from chaincut_server.refusals import refusing_bad_input
from chaincut_server.web.routing import Context, api_router, while_connected

router = api_router("solving")


class Contest(edits.Model):
    methods: list[edits.Name] | None = Field(
        None,
        min_length=1,
        max_length=16,
        description="Choices of the `method` option; all if unset",
    )
    seconds: float = Field(2, gt=0, le=60, description="The most solver time for each method")


class Comparison(BaseModel):
    runs: list[Run]


@router.post("/projects/{id}/polish")
async def polish_result(id: str, request: Request, workspace: Context) -> Certificate:
    """Improve the settled labels, and bound their distance from the best possible."""
    with workspace.scheduler.admit(), refusing_bad_input():
        async with workspace.use(id) as session:
            return await while_connected(request, polish(session, workspace))


@router.post("/projects/{id}/comparison")
async def compare_solvers(
    id: str, contest: Contest, request: Request, workspace: Context
) -> Comparison:
    """Run each method from a cold start on the project's own problem."""
    methods = contest.methods and list(dict.fromkeys(contest.methods))

    async def job() -> list[Run]:
        async with working_on(session, workspace, solves=True) as (snapshot, queue):
            return await queue.drive(partial(snapshot.compare, methods, contest.seconds))

    with workspace.scheduler.admit(), refusing_bad_input():
        async with workspace.use(id) as session:
            return Comparison(runs=await while_connected(request, job()))
