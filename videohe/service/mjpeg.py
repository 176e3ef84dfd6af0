"""The SOURCE as Motion JPEG over HTTP, for players that cannot speak the live WebSocket."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from videohe.errors import VideoHEError
from videohe.service.api import query_parameters
from videohe.service.errors import documented
from videohe.service.live import NO_SOURCE, RETRY_PAUSE, LiveEndpoint
from videohe.service.parameters import PICTURE, read_query, read_settings
from videohe.service.shared_source import SharedSource
from videohe.service.viewer import Viewer

_TYPE = "multipart/x-mixed-replace"
_BOUNDARY = b"--frame\r\n"
_ANSWERS = {200: {"description": "JPEG frames, without end.", "content": {_TYPE: {}}}} | documented(
    {
        400: "A parameter is wrong.",
        409: "The service was started without a SOURCE.",
        503: "There are too many viewers, or the SOURCE has no picture.",
    }
)


def mjpeg_routes(endpoint: LiveEndpoint) -> APIRouter:
    routes = APIRouter()

    @routes.get(
        "/v1/live.mjpg",
        response_class=Response,
        responses=_ANSWERS,
        openapi_extra={"parameters": query_parameters(PICTURE)},
    )
    async def watch_source(request: Request) -> Response:
        """Watch the SOURCE enhanced, as Motion JPEG."""
        settings = read_settings(read_query(request.query_params, PICTURE), endpoint.defaults)
        if not endpoint.shared:
            raise HTTPException(409, NO_SOURCE)
        return _Stream(endpoint, endpoint.shared, Viewer(settings))

    return routes


class _Stream(Response):
    """Each frame is the newest at the time when the one before it has been sent."""

    def __init__(self, endpoint: LiveEndpoint, shared: SharedSource, viewer: Viewer) -> None:
        super().__init__()
        self._endpoint, self._shared, self._viewer = endpoint, shared, viewer
        self._thread = ThreadPoolExecutor(1, "viewer")
        self._number = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if cause := self._endpoint.why_full():
            raise HTTPException(503, cause, {"retry-after": "10"})
        try:
            with self._endpoint.seat(), self._shared.watched():
                await self._play(receive, send)
        finally:
            self._thread.shutdown(wait=False)
        await send({"type": "http.response.body"})  # a stalled reader gets it when it reads again

    async def _play(self, receive: Receive, send: Send) -> None:
        try:
            first = await self._next_part()
        except VideoHEError as error:
            raise HTTPException(503, str(error), {"retry-after": "10"}) from None
        headers = [
            (b"content-type", f"{_TYPE}; boundary=frame".encode()),
            (b"x-accel-buffering", b"no"),  # or nginx would hold frames back
        ]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        try:
            async with asyncio.TaskGroup() as tasks:
                sending = tasks.create_task(self._send_parts(_BOUNDARY + first, send))
                while (await receive())["type"] != "http.disconnect":
                    pass
                sending.cancel()
        except* TimeoutError:  # the viewer has stopped reading
            pass

    async def _send_parts(self, part: bytes, send: Send) -> None:
        while True:
            async with asyncio.timeout(self._endpoint.quotas.timeout):
                await send({"type": "http.response.body", "body": part, "more_body": True})
            try:
                part = await self._next_part()
            except VideoHEError:  # the format has no way to say so, and the source may come back
                part = b""
                await asyncio.sleep(RETRY_PAUSE)

    async def _next_part(self) -> bytes:
        """The boundary follows the frame at once, since a browser shows none before it."""
        live, frame, _ = await self._shared.wait_for_picture(self._number, self._thread)
        async with self._endpoint.scheduler.take():
            enhancing = self._thread.submit(self._viewer.enhance, frame, live.time)
            _, jpeg = await asyncio.wrap_future(enhancing)
        self._number = live.number
        self._endpoint.monitor.live_frames.inc()
        head = f"Content-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
        return head.encode() + jpeg + b"\r\n" + _BOUNDARY
