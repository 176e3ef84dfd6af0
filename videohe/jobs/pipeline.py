"""A video's frames on their way from its source to its encoder, as a plan says.

decode -> deinterlace -> crop -> scale down -> enhance -> reduce the depth -> scale up
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import av

from videohe.frames import enhance_ahead
from videohe.media.info import VideoInfo
from videohe.media.read.conform import Conformer
from videohe.media.read.decoder import Decoded
from videohe.media.read.source import Source
from videohe.media.timestamps import Packet
from videohe.media.write.plan import VideoPlan
from videohe.picture.result import FrameResult
from videohe.settings import Settings


def decoded_frames(
    source: Source,
    plan: VideoPlan,
    warn: Callable[[str], None] = lambda text: None,
    deliver: Callable[[Packet], None] = lambda packet: None,
    watch: Callable[[Decoded], None] = lambda decoded: None,
) -> Iterator[av.VideoFrame]:
    """Yield the frames to enhance. `deliver` and `watch` are as for `Source.frames`."""
    conversion = plan.conversion
    conformer = Conformer(plan.source, _to_enhance(plan), warn, conversion.crop)
    return source.frames(conformer, deliver, watch, conversion.weave)


def enhanced_frames(
    frames: Iterable[av.VideoFrame], plan: VideoPlan, settings: Settings, threads: int = 0
) -> Iterator[tuple[av.VideoFrame, FrameResult]]:
    """Turn what `decoded_frames` yields into frames like `plan.info`."""
    settings, before = replace(settings, sdr=plan.conversion.sdr), _to_enhance(plan)
    after = replace(before.as_sdr() if settings.sdr else before, format=plan.info.format)
    conformer = Conformer(after, plan.info)
    look_ahead = not plan.encoding.low_latency
    enhanced = enhance_ahead(frames, settings, after.format, look_ahead=look_ahead, threads=threads)
    for frame, result in enhanced:
        yield conformer.conform(frame), result


def _to_enhance(plan: VideoPlan) -> VideoInfo:
    """Return what the frames are like as they are enhanced.

    They have the output's chroma, but not yet its lesser depth or its greater size. So the depth
    falls once, with a dither, and noise is measured before it is magnified.
    """
    source, info = plan.conversion.unscaled(plan.source), plan.info
    if source.layout.depth > info.layout.depth:
        info = replace(info, format=info.layout._replace(depth=source.layout.depth).planar)
    if plan.conversion.sdr:
        matrix = source.in_format(info.format).colorspace
        hdr_tags = {"color_trc": source.color_trc, "color_primaries": source.color_primaries}
        info = replace(info, colorspace=matrix, **hdr_tags)  # type: ignore[arg-type]
    if plan.conversion.size and info.width * info.height > source.width * source.height:
        size = {"width": source.width, "height": source.height}
        info = replace(info, sar=source.sar, display_matrix=source.display_matrix, **size)  # type: ignore[arg-type]
        info = info if plan.conversion.sdr else replace(info, colorspace=plan.info.matrix)
    return info
