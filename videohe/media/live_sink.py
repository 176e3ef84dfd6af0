"""A stream, or a recording that can be played at any moment, being written."""

from collections.abc import Iterator
from contextlib import contextmanager

import av

from videohe.errors import VideoHEError
from videohe.media.compat import fraction, reason
from videohe.media.conform import Conformer
from videohe.media.connections import Frame
from videohe.media.encoder import VideoEncoder
from videohe.media.plan import VideoPlan
from videohe.media.timestamps import Packet, keep_rising
from videohe.media.tracks import Sound, Stream
from videohe.media.traits import Traits


class LiveSink:
    """Takes the frames of a `Capture` from any point on. Nothing is touched until `start`.

    Sound is encoded afresh, since a source may come back from an outage with another codec.
    """

    def __init__(
        self,
        url: str,
        name: str,
        traits: Traits,
        sound: Stream | None,
        plan: VideoPlan,
        timeout: float,
    ) -> None:
        self.name, self.plan = name, plan
        self._conformer = Conformer(traits, plan.traits)
        self._zero: float | None = None  # the first picture's time
        self._last_dts: int | None = None  # of the sound
        self._started = False
        container = plan.container
        options = {**container.options, **_patience(container.muxer, timeout)}
        with self._writing():
            self._output = av.open(url, "w", container.muxer, container_options=options)
            self._video = VideoEncoder(self._output, plan)
            self._sound = None
            if sound and container.audio:
                self._sound = Sound(self._output, sound, container.audio)

    def start(self) -> None:
        with self._writing():
            self._output.start_encoding()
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
            elif self._sound:
                self._mux_sound(self._sound.encode([frame]))

    def close(self) -> None:
        """Write what the encoders still hold, and the index."""
        with self._writing():
            try:
                if self._started:
                    self._output.mux(self._video.encode(None))
                    self._mux_sound(self._sound.encode([], last=True) if self._sound else [])
            finally:
                self._started = False
                self._output.close()

    def _mux_sound(self, packets: list[Packet]) -> None:
        for packet in packets:
            keep_rising(packet, fraction(packet.stream.time_base), self._last_dts)
            self._last_dts = packet.dts
            self._output.mux(packet)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:  # whose own text holds the password
            self._started = False
            raise VideoHEError(f"cannot write {self.name}: {reason(error)}") from None


def _patience(muxer: str, seconds: float) -> dict[str, str]:
    """Say how long a receiver may stay silent, in the name and unit that the muxer knows."""
    if muxer == "hls":
        return {"timeout": f"{seconds:g}"}
    return {"timeout" if muxer == "rtsp" else "rw_timeout": str(round(seconds * 1e6))}
