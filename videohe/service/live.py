"""The live WebSocket. docs/service.md has the protocol."""

import asyncio
import json
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Any, NamedTuple, TypeVar

from starlette import status
from starlette.types import Message
from starlette.websockets import WebSocket, WebSocketDisconnect

from videohe.errors import UsageError, VideoHEError
from videohe.service.monitoring import Monitor
from videohe.service.parameters import PICTURE, read_query, read_settings
from videohe.service.quotas import MB, Quotas, megabytes
from videohe.service.scheduler import CpuScheduler
from videohe.service.shared_source import SharedSource
from videohe.service.viewer import Viewer
from videohe.settings import Settings

LARGEST_MESSAGE = 4 * MB
NO_SOURCE = "this service was started without a SOURCE"
RETRY_PAUSE = 0.5  # seconds before a source that has no picture is asked again

_LONGEST_TEXT = 4096
_MOST_ASKED = 8  # frames of the source that one viewer may ask for in advance

T = TypeVar("T")


class _Arrival(NamedTuple):
    number: int
    time: float
    jpeg: bytes


class _SilenceError(Exception):
    """The viewer has sent nothing for too long."""


class LiveEndpoint:
    """Lets viewers in, up to the limit."""

    def __init__(
        self, defaults: Settings, quotas: Quotas, shared: SharedSource | None, monitor: Monitor
    ) -> None:
        self.defaults, self.quotas, self.shared, self.monitor = defaults, quotas, shared, monitor
        self.scheduler = CpuScheduler()
        self.viewers = 0

    async def admit(self, socket: WebSocket) -> None:
        # A page cannot read why a handshake failed, so it is accepted first and then told.
        with suppress(WebSocketDisconnect):
            await socket.accept()
            try:
                settings = read_settings(read_query(socket.query_params, PICTURE), self.defaults)
            except UsageError as error:
                await self.reject(socket, status.WS_1008_POLICY_VIOLATION, str(error))
                return
            if cause := self.why_full():
                await self.reject(socket, status.WS_1013_TRY_AGAIN_LATER, cause)
                return
            with self.seat():
                await _Session(self, socket, settings).run()

    def why_full(self) -> str | None:
        if self.viewers < self.quotas.viewers:
            return None
        return f"the service is full: the limit is {self.quotas.viewers} viewers"

    @contextmanager
    def seat(self) -> Iterator[None]:
        self.viewers += 1
        try:
            yield
        finally:
            self.viewers -= 1

    async def reject(self, socket: WebSocket, code: int, cause: str) -> None:
        self.monitor.refused(socket, code, cause)
        await socket.send_text(json.dumps({"type": "error", "error": cause}))
        await socket.close(code)


class _Session:
    """One task listens, and keeps only the newest frame; the others enhance and answer.

    Each session has a thread, so a slow method or a slow reader holds up only itself.
    """

    def __init__(self, endpoint: LiveEndpoint, socket: WebSocket, settings: Settings) -> None:
        self._endpoint, self._socket = endpoint, socket
        self._viewer = Viewer(settings)
        self._thread = ThreadPoolExecutor(1, "viewer")
        self._newest = _Arrival(0, 0.0, b"")
        self._has_frame = asyncio.Event()
        self._asked: asyncio.Queue[None] = asyncio.Queue(_MOST_ASKED)
        self._sending = asyncio.Lock()
        self._timeout = endpoint.quotas.timeout

    async def run(self) -> None:
        try:
            await self._confirm_settings()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._listen())
                tasks.create_task(self._return_frames())
                if self._endpoint.shared:
                    tasks.create_task(self._relay(self._endpoint.shared))
        except* (WebSocketDisconnect, TimeoutError):
            pass
        except* _SilenceError:
            await self._dismiss(f"the viewer sent nothing for {self._timeout:g} s")
        finally:
            self._thread.shutdown(wait=False)

    async def _listen(self) -> None:
        while (message := await self._receive())["type"] == "websocket.receive":
            if (jpeg := message.get("bytes")) is not None:
                self._newest = _Arrival(self._newest.number + 1, time.monotonic(), jpeg)
                self._has_frame.set()
                continue
            try:
                await self._obey(message["text"])
            except UsageError as error:
                await self._send({"type": "error", "error": str(error)})
        if message["code"] == status.WS_1009_MESSAGE_TOO_BIG:  # uvicorn has refused it already
            cause = f"a message is over the limit of {megabytes(LARGEST_MESSAGE)}"
            self._endpoint.monitor.refused(self._socket, message["code"], cause)
        raise WebSocketDisconnect

    async def _receive(self) -> Message:
        """Return the next message. A viewer who sends none loses their place."""
        with suppress(TimeoutError):
            async with asyncio.timeout(self._timeout):
                return await self._socket.receive()
        raise _SilenceError

    async def _dismiss(self, cause: str) -> None:
        with suppress(TimeoutError, WebSocketDisconnect):  # they may not be reading either
            async with asyncio.timeout(self._timeout):
                await self._endpoint.reject(self._socket, status.WS_1008_POLICY_VIOLATION, cause)

    async def _obey(self, text: str) -> None:
        match _parse(text):
            case {"type": "settings", "settings": dict(values)}:
                self._viewer.settings = read_settings(values, self._endpoint.defaults)
                await self._confirm_settings()
            case {"type": "next"} if self._endpoint.shared:
                with suppress(asyncio.QueueFull):
                    self._asked.put_nowait(None)
            case {"type": "next"}:
                await self._send({"type": "error", "source": True, "error": NO_SOURCE})
            case _:
                raise UsageError(
                    'text must be {"type":"settings","settings":{}} or {"type":"next"}'
                )

    async def _return_frames(self) -> None:
        enhance = self._viewer.enhance_jpeg
        while True:
            await self._has_frame.wait()
            try:
                async with self._endpoint.scheduler.take():
                    self._has_frame.clear()
                    number, arrival, jpeg = self._newest
                    facts, enhanced = await self._on_thread(enhance, jpeg, arrival)
            except VideoHEError as error:
                await self._send({"type": "error", "number": number, "error": str(error)})
            else:
                await self._send(_frame(number, arrival) | facts, enhanced)

    async def _relay(self, shared: SharedSource) -> None:
        """Send a frame only when it is asked for, so that none grows old in a socket's buffer."""
        enhance, number = self._viewer.enhance, 0
        await self._asked.get()
        with shared.watched():
            while True:
                try:
                    live, frame, original = await shared.wait_for_picture(number, self._thread)
                    async with self._endpoint.scheduler.take():
                        facts, enhanced = await self._on_thread(enhance, frame, live.time)
                except VideoHEError as error:
                    await self._send({"type": "error", "source": True, "error": str(error)})
                    await asyncio.sleep(RETRY_PAUSE)
                else:
                    number = live.number
                    message = _frame(number, live.arrival) | facts | {"source": True}
                    await self._send(message, enhanced, original)
                await self._asked.get()

    async def _on_thread(self, work: Callable[..., T], *arguments: object) -> T:
        return await asyncio.wrap_future(self._thread.submit(work, *arguments))

    async def _confirm_settings(self) -> None:
        await self._send({"type": "settings", "settings": asdict(self._viewer.settings)})

    async def _send(self, message: dict[str, Any], *pictures: bytes) -> None:
        if pictures:
            self._endpoint.monitor.live_frames.inc()
        async with asyncio.timeout(self._timeout), self._sending:
            await self._socket.send_text(json.dumps(message, separators=(",", ":")))
            for picture in pictures:
                await self._socket.send_bytes(picture)


def _frame(number: int, arrival: float) -> dict[str, Any]:
    return {"type": "frame", "number": number, "delay": round(time.monotonic() - arrival, 4)}


def _parse(text: str) -> object:
    # As floats, numbers of any length are out of range and not an overflow.
    with suppress(ValueError, RecursionError):
        return json.loads(text, parse_int=float) if len(text) <= _LONGEST_TEXT else None
    return None
