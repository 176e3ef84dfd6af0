"""A stream, or a recording that can be played at any moment, being written."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

import av

from videohe.errors import VideoHEError
from videohe.media.compat import fraction, reason
from videohe.media.info import VideoInfo
from videohe.media.live.connections import Frame
from videohe.media.live.hls import HlsUploader
from videohe.media.live.http_client import HttpClient
from videohe.media.live.tls import check_certificate, tls_options
from videohe.media.read.conform import Conformer
from videohe.media.timestamps import Packet, make_monotonic
from videohe.media.urls import Url
from videohe.media.write.encoder import VideoEncoder
from videohe.media.write.plan import VideoPlan
from videohe.media.write.tracks import AudioTranscoder, Stream
from videohe.reception import Reception


class LiveMuxer:
    """Takes the frames of a `Capture` from any point on. Nothing is touched until `start`.

    Audio is encoded afresh, since a source may come back from an outage with another codec.
    """

    def __init__(
        self,
        url: str,
        name: str,
        info: VideoInfo,
        audio: Stream | None,
        plan: VideoPlan,
        reception: Reception,
    ) -> None:
        self.name, self.plan = name, plan
        self._conformer = Conformer(info, plan.info)
        self._zero: float | None = None  # the first picture's time
        self._last_dts: int | None = None  # of the audio
        self._started = False
        container = plan.container
        self._url, self._reception = Url(url), reception
        options = {**container.options, **_timeout_options(container.muxer, reception.timeout)}
        options |= tls_options(reception.insecure)
        self._uploader = None
        if container.muxer == "hls":
            self._uploader = HlsUploader(HttpClient(reception.timeout, reception.insecure))
        with self._writing():
            self._output = av.open(
                url, "w", container.muxer, container_options=options, io_open=self._uploader
            )
            self._video = VideoEncoder(self._output, plan)
            self._audio = None
            if audio and container.audio:
                self._audio = AudioTranscoder(self._output, audio, container.audio)

    def start(self) -> None:
        with self._writing():
            try:
                self._output.start_encoding()
            except av.FFmpegError as error:
                if error.errno == errno.EIO and not self._reception.insecure:
                    check_certificate(self._url, self._reception.timeout)
                raise
        self._started = True

    def write(self, frame: Frame) -> None:
        if self._zero is None and isinstance(frame, av.VideoFrame):
            self._zero = frame.time or 0.0
        if self._zero is None or (frame.time or 0.0) < self._zero:
            return
        frame.pts = (frame.pts or 0) - round(self._zero / fraction(frame.time_base))
        with self._writing():
            if isinstance(frame, av.VideoFrame):
                self._output.mux(self._video.encode(self._conformer.conform(frame)))
            elif self._audio:
                self._mux_audio(self._audio.encode([frame]))

    def close(self) -> None:
        """Write what the encoders still hold, and the index."""
        with self._writing():
            try:
                if self._started:
                    self._output.mux(self._video.encode(None))
                    self._mux_audio(self._audio.encode([], last=True) if self._audio else [])
            finally:
                self._started = False
                self._output.close()

    def _mux_audio(self, packets: list[Packet]) -> None:
        for packet in packets:
            make_monotonic(packet, fraction(packet.stream.time_base), self._last_dts)
            self._last_dts = packet.dts
            self._output.mux(packet)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
            if self._uploader and self._uploader.error:
                raise self._uploader.error
        except (av.FFmpegError, VideoHEError) as error:  # FFmpeg's own text holds the password
            self._started = False
            raise VideoHEError(f"cannot write {self.name}: {reason(error)}") from None


def _timeout_options(muxer: str, seconds: float) -> dict[str, str]:
    """Say how long a receiver may stay silent, in the name and unit that the muxer knows."""
    if muxer == "hls":
        return {"timeout": f"{seconds:g}"}
    return {"timeout" if muxer == "rtsp" else "rw_timeout": str(round(seconds * 1e6))}
