"""A finished file on a web server, read as one on disk is."""

import math
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPResponse
from pathlib import Path
from threading import Event
from typing import Any, cast

import av
from av.container import InputContainer

from videohe.errors import VideoHEError
from videohe.media.compat import ANY_TAGS
from videohe.media.limits import DEFAULT
from videohe.media.live.http_client import FAILURES, HttpClient, plain_error
from videohe.media.live.network import Input, open_url
from videohe.media.read.opening import decoder_limits, with_late_tracks
from videohe.media.read.source import WHOLE, Excerpt, Source
from videohe.media.timestamps import Packet
from videohe.media.urls import Url
from videohe.reception import Reception

_ROOM = 3  # times the file's size, since the output may go to the same disk
_CHUNK = 1 << 20  # bytes


def is_download(opened: Input) -> bool:
    """A playlist of several videos holds variants of one, which are not tracks to keep."""
    has_variants = opened.fetcher is not None and len(opened.container.streams.video) > 1
    return opened.is_finite and not has_variants


class Download:
    """Makes a `Source` of an open URL, by way of a temporary file where it can.

    A camera's boxes, a broadcast's programs and late tracks are found only in a file.

    Attributes:
        path: The temporary file, once there is one.
        error: Why the source ended early, if it did.
    """

    def __init__(self, url: Url, opened: Input, reception: Reception) -> None:
        self.path: Path | None = None
        self.error: VideoHEError | None = None
        self._url, self._input, self._reception = url, opened, reception
        self._demuxer = opened.container.format.name.partition(",")[0]
        # A broadcast of a file has no size, and cannot be asked for again.
        self._size = 0 if opened.fetcher else opened.container.size or 0
        self._cleanup = ExitStack()

    @property
    def skipped(self) -> VideoHEError | None:
        """Why a part of a playlist was passed over, if one was."""
        return self._input.fetcher.error if self._input.fetcher else None

    def save(self, excerpt: Excerpt, stop: Event, announce: Callable[[int], None]) -> None:
        """Set `path`, unless there is no room, or an excerpt can be had without the rest."""
        if self._size <= 0:
            return
        self._input.container.close()
        client = HttpClient(self._reception.timeout, self._reception.insecure)
        try:
            response = client.open(self._url, headers={"Range": "bytes=0-"})
        except VideoHEError:  # FFmpeg may still get it
            return
        with response:
            can_seek = response.status == HTTPStatus.PARTIAL_CONTENT and self._demuxer != "gif"
            has_room = shutil.disk_usage(tempfile.gettempdir()).free > _ROOM * self._size
            if has_room and not (can_seek and excerpt != WHOLE):
                announce(self._size)
                self.path = self._save(response, stop)

    def source(self, excerpt: Excerpt, stop: Event) -> Source:
        try:
            with ExitStack() as on_failure:
                container = on_failure.enter_context(closing(self._container()))
                source = Source(container, self._input.name, DEFAULT, excerpt, stop, thorough=True)
                on_failure.pop_all()
        except (VideoHEError, av.FFmpegError) as error:
            raise self.error or error from None
        return source

    def close(self) -> None:
        self._cleanup.close()

    def _container(self) -> InputContainer:
        if self.path:
            saved: InputContainer = av.open(
                f"file:{self.path}",
                "r",
                options=decoder_limits(DEFAULT),
                container_options={"format_whitelist": self._demuxer},
                **ANY_TAGS,
            )
            return with_late_tracks(saved, DEFAULT, math.inf)
        if self._size > 0:
            self._input = open_url(self._url, self._reception, quick=False)
        return cast(InputContainer, _TimedContainer(self._input, self._note))

    def _save(self, response: HTTPResponse, stop: Event) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="videohe-", ignore_cleanup_errors=True)
        path = Path(self._cleanup.enter_context(folder), f"download.{self._demuxer}")
        try:
            with path.open("wb") as file:
                while not stop.is_set() and (chunk := response.read1(_CHUNK)):
                    file.write(chunk)
        except TimeoutError:
            self._note(self._input.silence())
        except FAILURES as error:
            self._note(VideoHEError(f"{self._url}: {plain_error(error)}"))
        with suppress(ValueError, OverflowError, OSError):  # the server may state no date
            date = parsedate_to_datetime(response.headers.get("Last-Modified", "")).timestamp()
            os.utime(path, (date, date))
        return path

    def _note(self, error: VideoHEError) -> None:
        self.error = error


class _TimedContainer:
    """Stands for a container, and ends it at a timeout, where a file's reader would try again."""

    def __init__(self, opened: Input, on_error: Callable[[VideoHEError], None]) -> None:
        self._input, self._on_error = opened, on_error

    def __getattr__(self, name: str) -> Any:
        return getattr(self._input.container, name)

    def demux(self, *streams: Any) -> Iterator[Packet]:
        packets = self._input.container.demux(*streams)
        try:
            while (packet := self._next(packets)) is not None:
                yield packet
        except VideoHEError as error:
            self._on_error(error)

    def _next(self, packets: Iterator[Packet]) -> Packet | None:
        began = time.monotonic()
        try:
            return next(packets, None)
        finally:
            self._input.check_read(began)
