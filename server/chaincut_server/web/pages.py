"""The page's files, and API documentation that needs no other host."""

import mimetypes
from importlib.resources import files
from pathlib import Path

from fastapi import FastAPI
from starlette.responses import HTMLResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Receive, Scope, Send

# Every address is relative, so that this works under any sub-path.
_DOCS = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Chaincut API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/assets/swagger-ui.css">
<div id="docs"></div>
<script src="docs/assets/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#docs", validatorUrl: null});\n'
_DOCS_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:; "
    "base-uri 'none'; frame-ancestors 'none'"
)


def frontend_folder() -> Path:
    """Inside the package when installed, and at the top of the repository in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "frontend"
    return installed if installed.is_dir() else package.parents[1] / "frontend"


def add_pages(app: FastAPI) -> None:
    # Some Windows registries call these plain text, and browsers then refuse to load them.
    for suffix, kind in {
        ".js": "text/javascript",
        ".css": "text/css",
        ".svg": "image/svg+xml",
    }.items():
        mimetypes.add_type(kind, suffix)

    @app.get("/docs", include_in_schema=False)
    async def read_docs() -> Response:
        return HTMLResponse(_DOCS, headers={"Content-Security-Policy": _DOCS_POLICY})

    @app.get("/docs/start.js", include_in_schema=False)
    async def read_docs_script() -> Response:
        return Response(_START, media_type="text/javascript")

    app.mount("/docs/assets", StaticFiles(directory=str(files("fastapi_offline") / "static")))
    page = StaticFiles(directory=frontend_folder(), html=True)
    not_found = app.router.default

    # As a mount it would match every path, and a wrong method on a real route would give 404.
    async def page_or_not_found(scope: Scope, receive: Receive, send: Send) -> None:
        wants_file = scope.get("method") in ("GET", "HEAD") and not scope["path"].startswith(
            "/api/"
        )
        await (page if wants_file else not_found)(scope, receive, send)

    app.router.default = page_or_not_found
