"""Puts the service together: the page, the API, the live socket, and the checks before them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import generate_latest
from starlette.types import Scope

from videohe import __version__
from videohe.media.live.feed import Feed
from videohe.media.stills.formats import OTHER_SUFFIXES, STILL_SUFFIXES
from videohe.methods.registry import describe_methods
from videohe.service.api import job_routes, original_routes
from videohe.service.auth import Access, AuthMiddleware
from videohe.service.errors import answer_errors_with_json, documented
from videohe.service.jobs.queue import JobQueue
from videohe.service.jobs.store import JobStore
from videohe.service.jobs.worker import JobRunner, LocalRunner
from videohe.service.live import LiveEndpoint
from videohe.service.menu import describe_menu
from videohe.service.mjpeg import mjpeg_routes
from videohe.service.monitoring import Monitor
from videohe.service.pages import docs_page
from videohe.service.quotas import Quotas
from videohe.service.shared_source import SharedSource
from videohe.settings import Settings

_PAGE = Path(__file__).with_name("page")
_PROMETHEUS_TEXT = "text/plain; version=0.0.4"  # which every release of Prometheus reads


def build_app(
    folder: Path,
    access: Access,
    quotas: Quotas,
    defaults: Settings,
    feed: Feed | None = None,
    *,
    store: JobStore | None = None,
    runner: JobRunner | None = None,
) -> AuthMiddleware:
    """`folder` holds the jobs' files. With a store, it is the store's."""
    monitor = Monitor(access.token)
    queue = JobQueue(folder, quotas, store, runner or LocalRunner(), monitor)
    endpoint = LiveEndpoint(defaults, quotas, SharedSource(feed) if feed else None, monitor)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        queue.resume()
        yield
        await queue.close()
        if endpoint.shared:
            endpoint.shared.close()

    app = FastAPI(
        title="videohe",
        summary="Real-time video enhancement.",
        description="Post a file, follow its job, and download the result. "
        "The live WebSocket is at `/v1/live`; docs/service.md has its messages.",
        version=__version__,
        servers=[{"url": "."}],  # beside the document, under any path prefix
        lifespan=lifespan,
        docs_url=None,  # these two load scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        responses=documented({"4XX": "The token (401), or the Host or Origin (403), is wrong."}),
    )
    answer_errors_with_json(app)
    app.include_router(job_routes(queue, defaults))
    app.include_router(original_routes(queue, defaults))
    app.add_api_websocket_route("/v1/live", endpoint.admit)
    app.include_router(mjpeg_routes(endpoint))

    @app.get("/v1/methods", response_description="The methods.")
    async def list_methods() -> list[dict[str, Any]]:
        """List the methods and their parameters, as `videohe methods --json` does."""
        return describe_methods()

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", response_description="It is up.")
    async def health() -> dict[str, str]:
        """Say that the service is up. This needs no token."""
        return {"status": "ok"}

    _add_metrics(app, monitor, queue, endpoint)
    _add_pages(app, endpoint)
    _describe_token(app, access)
    return AuthMiddleware(app, access, monitor)


def _add_metrics(app: FastAPI, monitor: Monitor, queue: JobQueue, endpoint: LiveEndpoint) -> None:
    quotas = endpoint.quotas
    monitor.gauge("queue_waiting", "Jobs that wait for a worker.", lambda: queue.count("queued"))
    monitor.gauge("queue_running", "Jobs that run.", lambda: queue.count("running"))
    monitor.gauge("queue_limit", "The most unfinished jobs.", lambda: quotas.queue)
    monitor.gauge("viewers", "Live connections.", lambda: endpoint.viewers)
    monitor.gauge("viewers_limit", "The most live connections.", lambda: quotas.viewers)
    monitor.gauge("disk_used_bytes", "Size of all uploads and results.", lambda: queue.disk.used)
    monitor.gauge("disk_limit_bytes", "The most that they may take.", lambda: quotas.disk)

    @app.get("/metrics", response_class=PlainTextResponse, response_description="The metrics.")
    async def metrics() -> Response:
        """Count jobs, frames, viewers and disk space, in Prometheus's text format."""
        return Response(generate_latest(monitor.registry), media_type=_PROMETHEUS_TEXT)


def _add_pages(app: FastAPI, endpoint: LiveEndpoint) -> None:
    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html")

    @app.api_route("/docs", methods=["GET", "HEAD"], include_in_schema=False)
    async def docs() -> HTMLResponse:
        return HTMLResponse(docs_page(app.openapi()))

    @app.get("/page/setup.json", include_in_schema=False)
    async def setup() -> dict[str, Any]:
        quotas = endpoint.quotas
        return describe_menu(endpoint.defaults) | {
            "version": __version__,
            "quotas": asdict(quotas) | {"patience": quotas.timeout},  # its old key
            "source": endpoint.shared.name if endpoint.shared else None,
            "stills": sorted(STILL_SUFFIXES | OTHER_SUFFIXES),
        }

    app.mount("/page", _PageFiles(directory=_PAGE))


class _PageFiles(StaticFiles):
    """Windows' registry may call JavaScript plain text, which a browser will not run."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        if path.endswith(".js"):
            response.headers["content-type"] = "text/javascript; charset=utf-8"
        return response


def _describe_token(app: FastAPI, access: Access) -> None:
    if access.token:
        schema = app.openapi()  # made once, and kept
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        schema["security"] = [{"token": []}]
        schema["paths"]["/healthz"]["get"]["security"] = []
