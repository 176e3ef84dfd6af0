"""Encodes enhanced frames as a plan says, with every tag of the source."""

import av
from av.codec.context import Flags
from av.container import OutputContainer
from av.video import VideoStream

from videohe.errors import VideoHEError
from videohe.media.compat import reason
from videohe.media.filters import PALETTE, FilterChain
from videohe.media.info import FULL, RGB
from videohe.media.pixel_formats import layout_of
from videohe.media.timestamps import Packet
from videohe.media.write.encoder_options import encoder_options
from videohe.media.write.plan import VideoPlan
from videohe.media.write.time_base import timestamper_for

_CONVERT = "scale=flags=bicubic+accurate_rnd+full_chroma_int"
_X265_DELAY = 2  # frames; of a video no longer than this, x265 leaves the decoding times unset
_HARDWARE = ("nvenc", "qsv", "amf", "vaapi", "v4l2m2m", "videotoolbox", "vulkan", "mf")


class VideoEncoder:
    """Adds a video stream to an output and opens its encoder, so that a refusal comes at once."""

    def __init__(self, output: OutputContainer, plan: VideoPlan, threads: int = 0) -> None:
        self.timestamper = timestamper_for(plan)
        self._plan = plan
        self._filters = _last_filters(plan)
        self._chain: FilterChain | None = None
        self._frames = 0
        options = encoder_options(plan, threads)
        try:
            stream = output.add_stream(
                plan.encoder, self.timestamper.rate, time_base=self.timestamper.time_base
            )
            assert isinstance(stream, VideoStream)
            self.stream = stream
            self._describe(threads)
            stream.codec_context.options = {**options}
            stream.codec_context.open()
            stream.time_base = self.timestamper.tick
        except (av.FFmpegError, ValueError) as error:
            raise VideoHEError(self._refusal(error)) from None

    def encode(self, frame: av.VideoFrame | None) -> list[Packet]:
        """Return the packets that are ready after this frame. None asks for the rest."""
        try:
            if frame is not None:
                self._frames += 1
                self.timestamper.stamp(frame)
                frame.pict_type = 0  # or MJPEG's key frames would all stay key frames
                if self._filters and not self._chain:
                    self._chain = FilterChain(frame, self._filters)
            ready = self._chain.run(frame) if self._chain else [frame] if frame else []
            packets = [packet for each in ready for packet in self.stream.encode(each)]
            packets += [] if frame else self.stream.encode(None)
        except av.FFmpegError as error:
            raise VideoHEError(f"{self._plan.encoder} failed: {reason(error)}") from None
        for packet in packets:
            if frame is None and self._frames <= _X265_DELAY and self._plan.encoder == "libx265":
                packet.dts = packet.pts
            self.timestamper.restamp(packet)
        return packets

    def _describe(self, threads: int) -> None:
        plan, info, context = self._plan, self._plan.info, self.stream.codec_context
        context.width, context.height, context.pix_fmt = info.width, info.height, plan.format
        context.thread_type = "AUTO"  # type: ignore[assignment, unused-ignore]
        context.thread_count = threads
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
        if info.display_matrix:
            self.stream.set_display_matrix(info.display_matrix)
        if plan.codec == "hevc" and plan.container.muxer in ("mp4", "mov"):
            context.codec_tag = "hvc1"  # Apple's players refuse FFmpeg's default

    def _refusal(self, error: Exception) -> str:
        plan = self._plan
        if plan.encoder.rpartition("_")[2] in _HARDWARE:
            return f"{plan.encoder} cannot start: its hardware or driver is missing or refuses"
        given = "".join(f" {key}={value}" for key, value in plan.encoding.options.items())
        return (
            f"{plan.encoder} refuses {plan.info.width}x{plan.info.height} {plan.format} at "
            f"{float(plan.info.rate):.4g} fps{given and ' with'}{given}: {reason(error)}"
        )


def _last_filters(plan: VideoPlan) -> list[str]:
    """Return what must still be done to an enhanced frame."""
    if plan.codec == "gif":
        return [_CONVERT, "format=bgra", PALETTE]
    return [] if plan.format == plan.info.format else [_CONVERT, f"format={plan.format}"]
