"""Writes one container: a file, a pipe or a stream."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import RLock
from typing import Any

import av
from av.format import Flags

from videohe.errors import VideoHEError
from videohe.media.compat import ANY_TAGS, file_of, fraction, reason
from videohe.media.scan import Scan
from videohe.media.timestamps import Packet, make_monotonic
from videohe.media.write.encoder import VideoEncoder
from videohe.media.write.matroska import set_display_size, write_display_size
from videohe.media.write.plan import CODECS_WITH_SAR, VideoPlan
from videohe.media.write.tracks import Stream

# FFmpeg keeps the tag `encoder` for itself.
_CREDIT_TAGS = {"mp4": "encoding_tool"} | dict.fromkeys(
    ("matroska", "webm", "nut", "flv", "asf"), "encoder_settings"
)


class Writer:
    """Writes to one of FFmpeg's URLs, such as `file:out.mp4`, `pipe:1` or `rtmp://host/app`.

    It knows nothing of the source: `plan.info` alone says what the frames are like. Whoever has
    other tracks adds them to `output`, before or after `add_video`, and gives their packets to
    `mux`. That may happen on another thread than `write`. Nothing is touched before `start`.

    ```
    with writer.writing():
        writer.add_video()
        writer.start()
    for frame in frames:
        writer.write(frame)
    writer.finish()
    ```
    """

    def __init__(
        self, url: str, name: str, plan: VideoPlan, warn: Callable[[str], None], io_open: Any = None
    ) -> None:
        self.name, self.plan, self.warn, self.path = name, plan, warn, file_of(url)
        self.lock = RLock()  # held by any thread that uses `output` or one of its streams
        self.closed = False
        self._last_dts: dict[int, int] = {}  # by the index of the output's stream
        muxer, options = plan.container.muxer, dict(plan.container.options)
        with self.writing():
            self.output = av.open(
                url, "w", muxer, container_options=options, io_open=io_open, **ANY_TAGS
            )
        if plan.credit and muxer in _CREDIT_TAGS:
            self.output.metadata[_CREDIT_TAGS[muxer]] = plan.credit

    def add_video(self, threads: int = 0) -> Stream:
        self.video = VideoEncoder(self.output, self.plan, threads)
        return self.video.stream

    def start(self) -> None:
        """Write the header, and warn of what the encoder will lose."""
        self.output.start_encoding()
        for loss in self.plan.losses:
            self.warn(f"{self.plan.encoder} cannot keep {loss}")

    def write(self, frame: av.VideoFrame, scan: Scan | None = None) -> None:
        """Encode a frame. A `scan` states its pixel shape and fields, which may change midway."""
        packets = self.video.switch(scan) if scan else []
        self._mux(packets + self.video.encode(frame))

    def write_encoded(self, packet: Packet) -> None:
        """Write a packet of the video, as `video.adopt` gives it."""
        self._mux([packet])

    def mux(self, stream: Stream, packets: list[Packet]) -> None:
        """Write packets that are already encoded, with their times made to rise."""
        may_coincide = stream.type in ("subtitle", "data") or (
            Flags.ts_nonstrict in Flags(self.output.format.flags)
        )
        for packet in packets:
            tick, last = fraction(stream.time_base), self._last_dts.get(stream.index)
            make_monotonic(packet, tick, last, step=0 if may_coincide else 1)
            packet.stream = stream
            if packet.dts is not None:
                self._last_dts[stream.index] = packet.dts
        self._mux(packets)

    def has_packets(self, stream: Stream) -> bool:
        return stream.index in self._last_dts

    def finish(self, display_size: bytes = b"") -> None:
        """Write what the encoder still holds, and the index.

        `display_size` is Matroska's elements for it, where they are not to follow from the plan.
        """
        self._mux(self.video.encode(None))
        with self.lock, self.writing():
            self.closed = True
            self.output.close()
        if self.plan.container.muxer in ("matroska", "webm"):
            try:
                self._write_display_size(display_size)
            except OSError as error:  # the video is whole without it
                self.warn(f"could not state the display size: {reason(error)}")

    def close(self) -> None:
        """Let go of the output, finished or not, unless a thread is stuck in writing it."""
        if self.lock.acquire(blocking=False):
            self.closed = True
            with suppress(av.FFmpegError):
                self.output.close()
            self.lock.release()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Turn a failure into one line. FFmpeg's own text would show a URL's password."""
        try:
            yield
        except (av.FFmpegError, OSError) as error:
            raise VideoHEError(f"cannot write {self.name}: {reason(error)}") from None

    def _mux(self, packets: list[Packet]) -> None:
        with self.lock, self.writing():
            if not self.closed:
                self.output.mux(packets)

    def _write_display_size(self, given: bytes) -> None:
        info = self.plan.info
        if (given and self.path and write_display_size(self.path, given)) or info.sar in (0, 1):
            return
        width, height = self.video.presentation.view_size(info.width, info.height)
        is_stated = self.path and set_display_size(self.path, width * info.sar, height)
        if not is_stated and self.plan.codec not in CODECS_WITH_SAR:
            self.warn(f"could not state the sample aspect ratio, {info.sar}")
