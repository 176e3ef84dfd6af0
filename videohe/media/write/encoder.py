"""Encodes enhanced frames as a plan says, with every tag of the source."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import av
from av.codec.context import Flags
from av.container import OutputContainer
from av.video import VideoStream
from av.video.codeccontext import VideoCodecContext

from videohe.errors import VideoHEError
from videohe.matrices import RGB
from videohe.media.compat import fraction, reason
from videohe.media.filters import PALETTE, FilterChain
from videohe.media.info import FULL, VideoInfo
from videohe.media.pixel_formats import layout_of
from videohe.media.presentation import Presentation
from videohe.media.priority import usual_priority
from videohe.media.scan import Scan
from videohe.media.side_data import CAMERA_DATA
from videohe.media.timestamps import Packet, make_monotonic
from videohe.media.write.captions import carried_side_data
from videohe.media.write.containers import Supports
from videohe.media.write.encoder_options import encoder_options
from videohe.media.write.hardware import family_of
from videohe.media.write.plan import VideoPlan
from videohe.media.write.rate_control import thread_type
from videohe.media.write.time_base import timestamper_for

_CONVERT = "scale=flags=bicubic+accurate_rnd+full_chroma_int"
_HALVE_CHROMA = "scale=flags=neighbor+accurate_rnd"  # exactly undoes the doubling of 4:1:1
_X265_DELAY = 2  # frames; of a video no longer than this, x265 leaves the decoding times unset
_MOST_THREADS = 16  # x265 refuses more, and FFmpeg's own encoders more than 64
# FFmpeg misreads an MP4 in which a frame is shown 2**28 ticks after it is decoded. Several long
# frames may add up to that.
_LONGEST_REORDERED = 1 << 26
_LAST_WEBM_STEREO = 11  # its muxer refuses views that take turns


class VideoEncoder:
    """Adds a video stream to an output and opens its encoder, so that a refusal comes at once."""

    def __init__(self, output: OutputContainer, plan: VideoPlan, threads: int = 0) -> None:
        self.timestamper = timestamper_for(plan)
        self._plan, self._threads = plan, threads
        self._chain: FilterChain | None = None
        self._last_dts: int | None = None
        self.presentation = _presentation(plan)
        info = plan.info
        try:
            stream = output.add_stream(
                plan.encoder, self.timestamper.rate, time_base=self.timestamper.time_base
            )
            assert isinstance(stream, VideoStream)
            self.stream = stream
            if Supports.ROTATION in plan.container.supports:
                self.presentation.give_to(stream, plan.codec, info.width, info.height)
            if info.display_matrix:
                stream.set_display_matrix(info.display_matrix)
            self._open(stream.codec_context, info)
            stream.time_base = self.timestamper.tick
        except (av.FFmpegError, ValueError) as error:
            raise VideoHEError(self._refusal(error)) from None

    def encode(self, frame: av.VideoFrame | None) -> list[Packet]:
        """Return the packets that are ready after this frame. None asks for the rest."""
        seconds = frame.duration * fraction(frame.time_base) if frame else Fraction(0)
        try:
            if frame is not None:
                self._frames += 1
                self.timestamper.stamp(frame)
                frame.pict_type = 0  # or MJPEG's key frames would all stay key frames
                if self._filters and not self._chain:
                    self._chain = FilterChain(frame, self._filters)
            ready = self._chain.run(frame) if self._chain else [frame] if frame else []
            packets: list[Packet] = [p for each in ready for p in self._context.encode(each)]
            packets += [] if frame else self._context.encode(None)
        except av.FFmpegError as error:
            raise VideoHEError(f"{self._plan.encoder} failed: {reason(error)}") from None
        for packet in packets:
            if frame is None and self._frames <= _X265_DELAY and self._plan.encoder == "libx265":
                packet.dts = packet.pts
            self.timestamper.restamp(packet)
            if self._context is not self.stream.codec_context:
                make_monotonic(packet, self.timestamper.tick, self._last_dts)
            packet.stream, self._last_dts = self.stream, packet.dts
        if frame and self._is_too_long_to_reorder(seconds):
            packets += self._restart(self._scan)
        return packets

    def switch(self, scan: Scan) -> list[Packet]:
        """State another scan from the next frame on, and return the packets before it.

        It takes a new encoder: a running one would apply it to the frames in its look-ahead.
        """
        return [] if scan == self._scan else self._restart(scan)

    def adopt(self, packets: Iterable[Packet], moved: float) -> Iterator[Packet]:
        """Continue the stream with the packets of another encoder, which had the same plan.

        `moved` is that of its timestamper.
        """
        tick = self.timestamper.tick
        for packet in self.timestamper.adopt(packets, moved):
            packet.time_base = tick
            # At a variable rate, an encoder may begin decoding before the last one ended.
            if self._last_dts is not None and packet.dts <= self._last_dts:
                make_monotonic(packet, tick, self._last_dts)
            packet.stream, self._last_dts = self.stream, packet.dts
            yield packet

    def _is_too_long_to_reorder(self, seconds: Fraction) -> bool:
        """Say whether a frame lasts so long that the next must not be encoded with it."""
        longest = _LONGEST_REORDERED * fraction(self.stream.time_base)
        return self._plan.container.is_mp4 and seconds > longest

    def _restart(self, scan: Scan) -> list[Packet]:
        packets = self.encode(None)
        context = av.CodecContext.create(self._plan.encoder, "w")
        assert isinstance(context, VideoCodecContext)
        try:
            self._open(context, self._plan.info.with_scan(scan))
        except (av.FFmpegError, ValueError) as error:
            raise VideoHEError(self._refusal(error)) from None
        return packets

    def _open(self, context: VideoCodecContext, info: VideoInfo) -> None:
        plan = replace(self._plan, info=info)
        self._context, self._scan, self._frames = context, info.scan, 0
        self._filters = _last_filters(plan)
        self._chain = None
        context.framerate, context.time_base = self.timestamper.rate, self.timestamper.time_base
        _describe(context, plan, self._threads)
        context.options = dict(_with_picture_options(encoder_options(plan, self._threads), plan))
        with usual_priority():
            context.open()

    def _refusal(self, error: Exception) -> str:
        plan = self._plan
        if family_of(plan.encoder):
            return f"{plan.encoder} cannot start: its hardware or driver is missing or refuses"
        given = "".join(f" {key}={value}" for key, value in plan.encoding.options.items())
        return (
            f"{plan.encoder} refuses {plan.info.width}x{plan.info.height} {plan.format} at "
            f"{float(plan.info.rate):.4g} fps{given and ' with'}{given}: {reason(error)}"
        )


def _describe(context: VideoCodecContext, plan: VideoPlan, threads: int) -> None:
    info = plan.info
    context.width, context.height, context.pix_fmt = info.width, info.height, plan.format
    context.thread_type = thread_type(plan)  # type: ignore[assignment, unused-ignore]
    context.thread_count, context.bit_rate = min(threads, _MOST_THREADS), 0
    context.flags |= Flags.frame_duration  # or a held last frame is cut short
    is_rgb = layout_of(plan.format).rgb
    context.color_range = FULL if is_rgb else info.color_range
    context.colorspace = RGB if is_rgb else info.colorspace
    context.color_primaries, context.color_trc = info.color_primaries, info.color_trc
    context.field_order = info.field_order
    if info.interlaced:
        context.flags |= Flags.interlaced_dct | Flags.interlaced_me
    if info.sar:
        context.sample_aspect_ratio = info.sar
    if plan.codec == "hevc" and plan.container.muxer in ("mp4", "mov"):
        context.codec_tag = "hvc1"  # Apple's players refuse FFmpeg's default


def _presentation(plan: VideoPlan) -> Presentation:
    """Leave a stereo layout to the codec if it came that way and the encoder can state it."""
    shown = plan.info.presentation
    if plan.container.muxer == "webm" and shown.stereo > _LAST_WEBM_STEREO:
        return replace(shown, stereo=0, stereo_in_header=False)
    if shown.stereo and (plan.encoder != "libx264" or shown.frame_packing is None):
        return replace(shown, stereo_in_header=True)
    return shown


def _with_picture_options(options: dict[str, str], plan: VideoPlan) -> dict[str, str]:
    """Add what describes the picture and has no attribute in PyAV."""
    info, shown = plan.info, plan.info.presentation
    if shown.chroma_location:
        options = {"chroma_sample_location": shown.chroma_location} | options
    if CAMERA_DATA in info.side_data & carried_side_data(plan.encoder):
        options = {"udu_sei": "1"} | options
    if plan.encoder != "libx264":
        return options
    items = ["bff=1"] * (info.scan.fields == "bff")  # x264 learns it from the frames too late
    items += [f"frame-packing={shown.frame_packing}"] * (shown.frame_packing is not None)
    if info.steady and Supports.CHANGES in plan.container.supports:
        items.append("force-cfr=1")  # or the only rate stated is the time base, 90000
    items += filter(None, [options.get("x264opts")])
    return options | {"x264opts": ":".join(items)} if items else options


def _last_filters(plan: VideoPlan) -> list[str]:
    """Return what must still be done to an enhanced frame."""
    if plan.codec == "gif":
        return [_CONVERT, "format=bgra", PALETTE]
    convert = _HALVE_CHROMA if layout_of(plan.format).is_quartered else _CONVERT
    filters = [] if plan.format == plan.info.format else [convert, f"format={plan.format}"]
    if plan.info.interlaced and plan.codec != "ffv1":  # an unflagged frame would count as bff
        filters.append(f"setfield={plan.info.scan.fields}")
    return filters
