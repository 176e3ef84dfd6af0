"""The place where live video goes: a stream, stdout, or a recording that plays at any moment."""

import errno
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import av

from videohe.encoding import Encoding
from videohe.errors import UsageError, VideoHEError
from videohe.jobs.destination import container_at, what_is_asked
from videohe.jobs.max_size import with_bitrate_for
from videohe.jobs.outputs import PendingFile
from videohe.media.compat import fraction
from videohe.media.info import VideoInfo
from videohe.media.live.capture import Capture
from videohe.media.live.connections import Frame
from videohe.media.live.hls import HlsUploader
from videohe.media.live.http_client import HttpClient
from videohe.media.live.plan import container_for_url, plan_live
from videohe.media.live.tls import CertificateError, check_certificate, tls_options
from videohe.media.read.conform import Conformer
from videohe.media.read.opening import PIPE, Location
from videohe.media.urls import Url
from videohe.media.write.containers import Container
from videohe.media.write.tracks import AudioTranscoder
from videohe.media.write.writer import Writer
from videohe.reception import Reception

LiveOutput = Url | Location

# Under a size limit:
_LIMITED_SOUND = 64_000  # bits a second
_AIM = 0.9  # of the bitrate that would fill it, since there is no second attempt


def container_of(output: LiveOutput) -> Container:
    """Return the output's container. This needs no look at the source."""
    return container_for_url(output) if isinstance(output, Url) else container_at(output)


class LiveSink:
    """Takes the frames of a `Capture` from any point on.

    A recording has its name from the start, since it is worth having however it ends.
    Audio is encoded afresh, since a source may come back from an outage with another codec.
    `info` describes frames that enhancing has changed, and `seconds` is the length to expect.
    """

    def __init__(
        self,
        output: LiveOutput,
        capture: Capture,
        encoding: Encoding,
        warn: Callable[[str], None] = lambda text: None,
        overwrite: bool = False,
        *,
        info: VideoInfo | None = None,
        credit: str = "",
        seconds: float | None = None,
    ) -> None:
        reception, audio = capture.reception, capture.first.audio
        container = _with_network_options(container_of(output), reception)
        info = info or capture.info
        plan = plan_live(info, container, encoding, streamed=isinstance(output, Url))
        if not plan:
            raise UsageError(f"{output} cannot hold {what_is_asked(encoding)}")
        sound = _LIMITED_SOUND if encoding.max_size and audio and container.audio else None
        if encoding.max_size:
            sound_bytes = (sound or 0) * (seconds or 0) / 8
            plan = with_bitrate_for(replace(plan, seconds=seconds), sound_bytes, bool(sound), _AIM)
        plan = replace(plan, credit=credit)
        self.plan, self._conformer = plan, Conformer(info, plan.info)
        self._zero: float | None = None  # the first picture's time
        self._uploader = self._audio = None
        if container.muxer == "hls":
            self._uploader = HlsUploader(HttpClient(reception.timeout, reception.insecure))
        url, name = ("pipe:1", "stdout") if output == PIPE else (f"file:{output}", str(output))
        url = output.for_ffmpeg if isinstance(output, Url) else url
        self._writer = writer = Writer(url, name, plan, warn, self._uploader)
        with writer.writing():
            writer.add_video()
            if audio and container.audio:
                encoder = container.lossy_audio if sound or encoding.share else None
                self._audio = AudioTranscoder(
                    writer.output, audio, encoder or container.audio, sound
                )
            if isinstance(output, Path):
                source = capture.origin if isinstance(capture.origin, Path) else None
                with PendingFile(output, source=source, overwrite=overwrite) as empty:
                    empty.publish()
            self._start(Url(url), reception)
        if audio and not container.audio:
            warn(f"left out the audio, which {name} cannot hold")

    def write(self, frame: Frame) -> None:
        if self._zero is None and isinstance(frame, av.VideoFrame):
            self._zero = frame.time or 0.0
        if self._zero is None or (frame.time or 0.0) < self._zero:
            return
        frame.pts = (frame.pts or 0) - round(self._zero / fraction(frame.time_base))
        with ExitStack() as on_failure, self._writer.writing():
            on_failure.enter_context(closing(self._writer))  # so that `close` sends nothing more
            if isinstance(frame, av.VideoFrame):
                self._writer.write(self._conformer.conform(frame))
            elif self._audio:
                self._writer.mux(self._audio.stream, self._audio.encode([frame]))
            self._check_uploads()
            on_failure.pop_all()

    def close(self) -> None:
        """Write what the encoders still hold, and the index."""
        if self._writer.closed:
            return
        with closing(self._writer), self._writer.writing():
            if self._audio:
                self._writer.mux(self._audio.stream, self._audio.encode([], last=True))
            self._writer.finish()
        self._check_uploads()

    def _start(self, url: Url, reception: Reception) -> None:
        try:
            self._writer.start()
        except av.FFmpegError as error:
            if error.errno == errno.EIO and not reception.insecure:
                try:  # FFmpeg does not say when a certificate is the cause
                    check_certificate(url, reception.timeout)
                except CertificateError as cause:
                    raise VideoHEError(f"cannot write {self._writer.name}: {cause}") from None
            raise

    def _check_uploads(self) -> None:
        if self._uploader and self._uploader.error:
            raise VideoHEError(f"cannot write {self._writer.name}: {self._uploader.error}")


def _with_network_options(container: Container, reception: Reception) -> Container:
    """Say how long a receiver may stay silent, in the name and unit that the muxer knows."""
    seconds = reception.timeout
    timeout = {"timeout" if container.muxer == "rtsp" else "rw_timeout": str(round(seconds * 1e6))}
    if container.muxer == "hls":
        timeout = {"timeout": f"{seconds:g}"}
    options = {**container.options, **timeout, **tls_options(reception.insecure)}
    return replace(container, options=options)
