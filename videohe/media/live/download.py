"""A finished file on a web server, read as one on disk is."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from http import HTTPStatus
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
from videohe.media.read.opening import decoder_limits
from videohe.media.read.source import Excerpt, Source
from videohe.media.timestamps import Packet
from videohe.media.urls import Url
from videohe.reception import Reception

_HEADERLESS = {"mpegts", "mpeg", "flv"}  # a track may begin later than a quick start looks
_NEED_SEEKING = {"mov", "matroska", "gif"}  # for their index, chapters, timecode, tags or loops
_CHUNK = 1 << 20  # bytes


def is_download(opened: Input) -> bool:
    """A playlist of several videos holds variants of one, which are not tracks to keep."""
    has_variants = opened.fetcher is not None and len(opened.container.streams.video) > 1
    return opened.is_finite and not has_variants


class Download:
    """Makes a `Source` of an open URL, by way of a temporary file where it must.

    Attributes:
        error: Why the source ended early, if it did.
    """

    def __init__(self, url: Url, opened: Input, reception: Reception) -> None:
        self.error: VideoHEError | None = None
        self._url, self._input, self._reception = url, opened, reception
        self._cleanup = ExitStack()

    @property
    def skipped(self) -> VideoHEError | None:
        """Why a part of a playlist was passed over, if one was."""
        return self._input.fetcher.error if self._input.fetcher else None

    def source(self, excerpt: Excerpt, stop: Event) -> Source:
        try:
            with ExitStack() as on_failure:
                container = on_failure.enter_context(closing(self._container(stop)))
                source = Source(container, self._input.name, DEFAULT, excerpt, stop)
                on_failure.pop_all()
        except (VideoHEError, av.FFmpegError) as error:
            raise self.error or error from None
        return source

    def close(self) -> None:
        self._cleanup.close()

    def _container(self, stop: Event) -> InputContainer:
        demuxer = self._input.container.format.name.partition(",")[0]
        can_ask_again = bool(self._input.container.size)  # a broadcast of a file has no size
        if can_ask_again and demuxer in _HEADERLESS | _NEED_SEEKING:
            self._input.container.close()
            if demuxer in _NEED_SEEKING and (path := self._save_unless_seekable(demuxer, stop)):
                saved: InputContainer = av.open(
                    f"file:{path}", "r", demuxer, decoder_limits(DEFAULT), **ANY_TAGS
                )
                return saved
            self._input = open_url(self._url, self._reception, quick=False)
        return cast(InputContainer, _TimedContainer(self._input, self._note))

    def _save_unless_seekable(self, demuxer: str, stop: Event) -> Path | None:
        client = HttpClient(self._reception.timeout, self._reception.insecure)
        try:
            response = client.open(self._url, headers={"Range": "bytes=0-"})
        except VideoHEError:  # FFmpeg may still get it
            return None
        with response:
            if response.status == HTTPStatus.PARTIAL_CONTENT and demuxer != "gif":
                return None
            folder = tempfile.TemporaryDirectory(prefix="videohe-", ignore_cleanup_errors=True)
            path = Path(self._cleanup.enter_context(folder), "download")
            try:
                with path.open("wb") as file:
                    while not stop.is_set() and (chunk := response.read1(_CHUNK)):
                        file.write(chunk)
            except TimeoutError:
                self._note(self._input.silence())
            except FAILURES as error:
                self._note(VideoHEError(f"{self._url}: {plain_error(error)}"))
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
        yield av.Packet()  # PyAV's mark for the end

    def _next(self, packets: Iterator[Packet]) -> Packet | None:
        began = time.monotonic()
        try:
            return next(packets, None)
        finally:
            self._input.check_read(began)
