"""One unbroken reading of a camera, a stream or a file: pictures and audio, as they come."""

import errno
import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from fractions import Fraction
from threading import Event

import av
from av.container import InputContainer

from videohe.errors import VideoHEError
from videohe.matrices import BT601, UNSPECIFIED
from videohe.media.compat import fraction, reason
from videohe.media.info import VideoInfo
from videohe.media.limits import DEFAULT
from videohe.media.live import driver
from videohe.media.live.camera_modes import open_camera
from videohe.media.live.cameras import Camera
from videohe.media.live.network import Input, LostError
from videohe.media.read.conform import Conformer
from videohe.media.read.opening import Location, decoder_limits, main_video, packets_of
from videohe.media.read.source import Excerpt, Source
from videohe.media.timestamps import DiscontinuityFixer, Packet
from videohe.media.write.tracks import Stream
from videohe.reception import Reception

Frame = av.VideoFrame | av.AudioFrame

_UNTIMED = {"mpjpeg", "mjpeg", "jpeg_pipe", "h264", "hevc"}  # FFmpeg would assume 25 fps
_KEY_FRAME = 10.0  # seconds that a stream may take to send one
_POLL = 0.002  # seconds; between looks for a camera's next frame
_ONE_THREAD_PIXELS = 1920 * 1088
_EARLY_AUDIO = 100  # frames kept from before the first picture
_HELD_AUDIO = 1000  # packets of a file, about 20 s, that may wait for their pictures


class Connection:
    """What all kinds of source have in common. Only one thread may use it.

    Attributes:
        info: What the video is like, going by its first frame.
        audio: The track whose frames come with the pictures, if any.
        length: Seconds to expect, if the source says.
        offset: Added to a frame's time, it gives the seconds from the source's beginning.
        finite: It is a recording, so it waits for its reader, and its end is no fault.
        punctual: Frames come when they are due, rather than as fast as they are read.
    """

    info: VideoInfo
    audio: Stream | None = None
    length: float | None = None
    offset = 0.0
    finite = True
    punctual = False

    def frames(self) -> Iterator[Frame]:
        """Yield the first picture, and then pictures and audio in the source's order."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class FileConnection(Connection):
    def __init__(self, location: Location, start: float) -> None:
        self._source = Source.open(location, excerpt=Excerpt(start))
        self.info = self._source.info.planar()
        self.audio, self.length = _audio_of(self._source.container), self._source.length
        self.offset = start or -self._source.first_time

    def frames(self) -> Iterator[Frame]:
        """Audio waits for its picture, since the decoder reads a frame ahead for each core."""
        held: deque[Packet] = deque()

        def hold(packet: Packet) -> None:
            if self.audio and packet.stream_index == self.audio.index:
                held.append(packet)

        for picture in self._source.frames(Conformer(self._source.info, self.info), hold):
            end = ((picture.pts or 0) + picture.duration) * fraction(picture.time_base)
            yield picture
            while held and (len(held) > _HELD_AUDIO or _start_of(held[0]) < end):
                yield from _decode(self.audio, held.popleft())
        for packet in held:
            yield from _decode(self.audio, packet)

    def close(self) -> None:
        self._source.close()


class LiveConnection(Connection):
    """Decodes each packet the moment it comes, where a file's reader would look ahead."""

    def __init__(self, opened: Input, stop: Event) -> None:
        container, name = opened.container, opened.name
        self._input, self._container, self._name, self._stop = opened, container, name, stop
        self._frames = self._read()
        self._fixer = DiscontinuityFixer()
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._video = main_video(container, name)
            self.audio = _audio_of(container)
            self._streams = [self._video, *filter(None, [self.audio])]
            self.finite = opened.is_finite
            self.punctual = not self.finite and container.format.name != "hls"
            self.length = container.duration / 1e6 if self.finite and container.duration else None
            self._prepare_decoder()
            self._early: deque[Frame] = deque(maxlen=_EARLY_AUDIO)
            self.info = VideoInfo.of(self._video, self._first_picture())
            on_failure.pop_all()

    def frames(self) -> Iterator[Frame]:
        while self._early:
            yield self._early.popleft()
        yield from self._frames

    def close(self) -> None:
        self._frames.close()
        self._container.close()

    def _prepare_decoder(self) -> None:
        decoder = self._video.codec_context
        # Each frame thread holds back one frame, so use them only where one thread is too slow.
        is_heavy = self.finite or decoder.width * decoder.height > _ONE_THREAD_PIXELS
        decoder.thread_type = "AUTO" if is_heavy else "SLICE"  # type: ignore[assignment, unused-ignore]
        decoder.options = decoder_limits(DEFAULT)

    def _first_picture(self) -> av.VideoFrame:
        for frame in self._frames:
            if isinstance(frame, av.VideoFrame):
                self._early = deque([frame, *self._early])
                return frame
            self._early.append(frame)
        raise LostError(f"{self._name}: ended before its first picture")

    def _read(self) -> Generator[Frame, None, None]:
        seen = time.monotonic()
        for packet in self._packets():
            for frame in self._frames_in(packet):
                yield frame
                if isinstance(frame, av.VideoFrame):
                    seen = time.monotonic()
            if time.monotonic() - seen > self._input.timeout + _KEY_FRAME:
                raise LostError(f"{self._name}: sends no picture that can be decoded")
        for stream in self._streams:
            yield from _decode(stream, None)

    def _frames_in(self, packet: Packet) -> list[Frame]:
        if self._container.format.name in _UNTIMED and not self.finite:
            packet.pts = packet.dts = round(time.monotonic() / fraction(packet.time_base))
        self._fixer.fix(packet)
        return _decode(packet.stream, packet)

    def _packets(self) -> Iterator[Packet]:
        packets, asked = packets_of(self._container, *self._streams), time.monotonic()
        while not self._stop.is_set():
            try:
                packet = self._next(packets)
            except av.FFmpegError as error:
                self._input.check_read(asked)
                if error.errno != errno.EAGAIN:
                    raise self._broken(error) from None
                time.sleep(_POLL)
                packets = packets_of(self._container, *self._streams)
                continue
            self._input.check_read(asked)
            if packet is None:
                return
            yield packet
            asked = time.monotonic()

    def _next(self, packets: Iterator[Packet]) -> Packet | None:
        return next(packets, None)

    def _broken(self, error: av.FFmpegError) -> VideoHEError:
        return LostError(f"{self._name}: {reason(error)}")


class CameraConnection(LiveConnection):
    def __init__(self, camera: Camera, reception: Reception, stop: Event) -> None:
        container, rate = open_camera(camera, reception)
        self._is_stuck = False
        super().__init__(Input(container, str(camera), reception.timeout), stop)
        self.finite, self.punctual = False, True
        self.info = replace(self.info, rate=rate or self.info.rate)
        if self.info.colorspace == UNSPECIFIED:  # USB cameras send BT.601 at any size
            self.info = replace(self.info, colorspace=BT601)

    def close(self) -> None:
        if not self._is_stuck:  # or a thread is still in the driver, and frees it on its return
            super().close()

    def _next(self, packets: Iterator[Packet]) -> Packet | None:
        try:
            return driver.bounded(self._input.timeout, lambda: next(packets, None))
        except TimeoutError:
            self._is_stuck = True
            raise self._input.silence() from None

    def _frames_in(self, packet: Packet) -> list[Frame]:
        frames = super()._frames_in(packet)
        if self._video.codec_context.name == "rawvideo":
            for frame in frames:
                frame.make_writable()  # it lies in the driver's memory, which goes with the camera
        return frames

    def _read(self) -> Generator[Frame, None, None]:
        yield from super()._read()
        if not self._stop.is_set():
            raise self._broken(None)

    def _broken(self, error: av.FFmpegError | None) -> VideoHEError:
        return VideoHEError(f"{self._name} was unplugged")


def _audio_of(container: InputContainer) -> Stream | None:
    return next((track for track in container.streams.audio if track.codec_context), None)


def _start_of(packet: Packet) -> Fraction:
    return Fraction(packet.pts or 0) * fraction(packet.time_base)


def _decode(stream: Stream, packet: Packet | None) -> list[Frame]:
    """Pass over damage: a live source has no second copy. None asks for the frames held back."""
    frames: list[Frame] = []
    with suppress(av.FFmpegError):
        frames = stream.decode(packet)
    for frame in frames:
        frame.time_base = fraction(stream.time_base) or Fraction(1, 1000)
    return frames
