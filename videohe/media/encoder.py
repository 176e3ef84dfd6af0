"""Encodes enhanced frames as a plan says, with every tag of the source."""

from fractions import Fraction

import av
from av.codec.context import Flags
from av.container import OutputContainer
from av.video import VideoStream

from videohe.errors import VideoHEError
from videohe.media.compat import fraction, reason
from videohe.media.containers import Holds
from videohe.media.filters import PALETTE, Chain
from videohe.media.layouts import layout_of
from videohe.media.plan import VideoPlan
from videohe.media.timestamps import Packet
from videohe.media.traits import FULL, RGB
from videohe.media.tuning import encoder_options

_HARDWARE = ("nvenc", "qsv", "amf", "vaapi", "v4l2m2m", "videotoolbox", "vulkan", "mf")
_FINEST_MPEG4_CLOCK = 65535


class VideoEncoder:
    """Adds a video stream to an output and opens its encoder, so that a refusal comes at once.

    Attributes:
        moved: The most, in seconds, by which a frame was moved to fit the container's clock.
    """

    def __init__(self, output: OutputContainer, plan: VideoPlan, threads: int = 0) -> None:
        self.moved = 0.0
        self._plan = plan
        self._tick = _time_base(plan)
        self._last: int | None = None
        self._filters = _last_filters(plan)
        self._chain: Chain | None = None
        options = encoder_options(plan, threads)
        try:
            stream = output.add_stream(plan.encoder, plan.traits.rate, time_base=self._tick)
            assert isinstance(stream, VideoStream)
            self.stream = stream
            self._describe(threads)
            stream.codec_context.options = {**options}
            stream.codec_context.open()
        except (av.FFmpegError, ValueError) as error:
            raise VideoHEError(self._refusal(error)) from None

    def encode(self, frame: av.VideoFrame | None) -> list[Packet]:
        """Return the packets that are ready after this frame. None asks for the rest."""
        try:
            if frame is not None:
                self._retime(frame)
                frame.pict_type = 0  # or MJPEG's key frames would all stay key frames
                if self._filters and not self._chain:
                    self._chain = Chain(frame, self._filters)
            ready = self._chain.run(frame) if self._chain else [frame] if frame else []
            packets = [packet for each in ready for packet in self.stream.encode(each)]
            return packets if frame else packets + self.stream.encode(None)
        except av.FFmpegError as error:
            raise VideoHEError(f"{self._plan.encoder} failed: {reason(error)}") from None

    def _describe(self, threads: int) -> None:
        plan, traits, context = self._plan, self._plan.traits, self.stream.codec_context
        context.width, context.height, context.pix_fmt = traits.width, traits.height, plan.format
        context.thread_type = "AUTO"  # type: ignore[assignment, unused-ignore]
        context.thread_count = threads
        context.flags |= Flags.frame_duration  # or a held last frame is cut short
        is_rgb = layout_of(plan.format).rgb
        context.color_range = FULL if is_rgb else traits.color_range
        context.colorspace = RGB if is_rgb else traits.colorspace
        context.color_primaries, context.color_trc = traits.color_primaries, traits.color_trc
        context.field_order = traits.field_order
        if traits.interlaced:
            context.flags |= Flags.interlaced_dct | Flags.interlaced_me
        if traits.pixel_shape:
            context.sample_aspect_ratio = self.stream.sample_aspect_ratio = traits.pixel_shape
        if traits.display_matrix:
            self.stream.set_display_matrix(traits.display_matrix)
        if plan.codec == "hevc" and plan.container.muxer in ("mp4", "mov"):
            context.codec_tag = "hvc1"  # Apple's players refuse FFmpeg's default

    def _retime(self, frame: av.VideoFrame) -> None:
        assert frame.pts is not None
        scale = fraction(frame.time_base) / self._tick
        exact = frame.pts * scale
        pts = round(exact)
        if self._last is not None:
            container = self._plan.container
            has_gaps = Holds.TIMES in container.holds or container.muxer == "avi"
            pts = max(pts, self._last + 1) if has_gaps else self._last + 1
            self.moved = max(self.moved, float(abs(pts - exact) * self._tick))
        frame.duration = max(1, round(frame.duration * scale))
        frame.time_base, frame.pts, self._last = self._tick, pts, pts

    def _refusal(self, error: Exception) -> str:
        plan = self._plan
        if plan.encoder.rpartition("_")[2] in _HARDWARE:
            return f"{plan.encoder} cannot start: its hardware or driver is missing or refuses"
        given = "".join(f" {key}={value}" for key, value in plan.encoding.options.items())
        return (
            f"{plan.encoder} refuses {plan.traits.width}x{plan.traits.height} {plan.format} at "
            f"{float(plan.traits.rate):.4g} fps{given and ' with'}{given}: {reason(error)}"
        )


def _time_base(plan: VideoPlan) -> Fraction:
    tick = _container_tick(plan)
    if plan.codec == "mpeg4" and tick.denominator > _FINEST_MPEG4_CLOCK:
        return max(tick.limit_denominator(_FINEST_MPEG4_CLOCK), Fraction(1, 60000))
    return tick


def _container_tick(plan: VideoPlan) -> Fraction:
    traits, container = plan.traits, plan.container
    if container.muxer == "avi" and 1 / traits.time_base <= 4 * traits.rate:
        return traits.time_base  # AVI leaves slots empty where a frame is held
    if Holds.TIMES not in container.holds:
        return 1 / traits.rate
    if container.muxer == "gif":
        return Fraction(1, 100)
    if container.muxer in ("matroska", "webm", "flv", "asf"):
        return max(traits.time_base, Fraction(1, 1000))
    return traits.time_base


def _last_filters(plan: VideoPlan) -> list[str]:
    """Return what must still be done to an enhanced frame."""
    if plan.codec == "gif":
        return ["scale=flags=bicubic+accurate_rnd+full_chroma_int", "format=bgra", PALETTE]
    filters = []
    if plan.format != plan.traits.format:
        filters += ["scale=flags=bicubic+accurate_rnd+full_chroma_int", f"format={plan.format}"]
    if plan.codec == "ffv1" and plan.traits.pixel_shape not in (0, 1):
        filters += [f"setsar={plan.traits.pixel_shape}:max=65535"]  # it reads the frame's
    return filters
