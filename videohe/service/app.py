"""Puts the service together: the page, the API, the live socket, and the guard around them."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from videohe import __version__
from videohe.media.live.feed import Feed
from videohe.methods.registry import describe_methods
from videohe.service.api import job_routes
from videohe.service.auth import PAGE, Access, AuthMiddleware
from videohe.service.errors import answer_errors_with_json, documented
from videohe.service.jobs import JobQueue
from videohe.service.live import LiveEndpoint
from videohe.service.menu import describe_menu
from videohe.service.quotas import Quotas
from videohe.service.shared_source import SharedSource
from videohe.settings import Settings

mimetypes.add_type("text/javascript", ".js")  # Windows' registry may call it plain text


def build_app(
    folder: Path, access: Access, quotas: Quotas, defaults: Settings, feed: Feed | None = None
) -> AuthMiddleware:
    queue = JobQueue(folder, quotas)
    endpoint = LiveEndpoint(defaults, quotas, SharedSource(feed) if feed else None)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        await queue.close()

    app = FastAPI(
        title="videohe",
        summary="Dynamic contrast for any video.",
        description="The live WebSocket is at `/v1/live`; docs/service.md has its messages.",
        version=__version__,
        lifespan=lifespan,
        docs_url=None,  # these two load scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        responses=documented({"4XX": "The token (401), or the Host or Origin (403), is wrong."}),
    )
    answer_errors_with_json(app)
    app.include_router(job_routes(queue, defaults))
    app.add_api_websocket_route("/v1/live", endpoint.admit)

    @app.get("/v1/methods")
    async def list_methods() -> list[dict[str, Any]]:
        """List the methods and their parameters, as `videohe methods --json` does."""
        return describe_methods()

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz")
    async def health() -> dict[str, str]:
        """Say that the service is up. This needs no token."""
        return {"status": "ok"}

    _add_page(app, endpoint)
    _describe_token(app, access)
    return AuthMiddleware(app, access)


def _add_page(app: FastAPI, endpoint: LiveEndpoint) -> None:
    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(PAGE / "index.html")

    @app.get("/page/setup.json", include_in_schema=False)
    async def setup() -> dict[str, Any]:
        return describe_menu(endpoint.defaults) | {
            "version": __version__,
            "quotas": asdict(endpoint.quotas),
            "source": endpoint.shared.name if endpoint.shared else None,
        }

    app.mount("/page", StaticFiles(directory=PAGE))


def _describe_token(app: FastAPI, access: Access) -> None:
    if access.token:
        schema = app.openapi()  # made once, and kept
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        schema["security"] = [{"token": []}]
        schema["paths"]["/healthz"]["get"]["security"] = []
