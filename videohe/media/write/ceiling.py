"""The most bits that a result is worth. Beyond that they would go on the source's artefacts."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import av

from videohe.errors import VideoHEError
from videohe.media.compat import fraction
from videohe.media.limits import Limits
from videohe.media.read.opening import open_input, packets_of
from videohe.media.read.source import Source
from videohe.media.write.hardware import family_of
from videohe.media.write.plan import VideoPlan

# What a bit is worth in each codec, beside H.264. Those not here are the older ones.
_WORTH = {"h264": 1.0, "vp8": 1.0, "hevc": 1.4, "vp9": 1.4, "av1": 1.5, "vvc": 1.5}
_BOUNDED = {*_WORTH, "mpeg1video", "mpeg2video", "mpeg4", "wmv2"}
_ROOM = 1.5  # for a quicker encoder than the source had
_HASTE = {"ultrafast": 2.0, "superfast": 1.5}  # the bits that these presets need more
_HARDWARE = 1.5
_LEAST = 50_000  # bits a second
_BITS_PER_PIXEL = (0.01, 1.0)  # a key frame needs the least; no default quality needs the most
_WINDOW = 5  # seconds

_Sizes = Iterable[tuple[float, int]]  # each packet's time in the file, and its bytes


def ceiling_for(
    plan: VideoPlan, source: Source, limits: Limits, detail_gain: Callable[[], float]
) -> int | None:
    """Return bits a second for a source that is a file, or None where no bound is called for.

    `detail_gain` says how many times the picture's detail grows. It is asked only if it matters.
    """
    codec = source.info.codec
    # An old codec has a key frame twice a second, so a modern one's bitrate says nothing of it.
    if plan.codec not in _BOUNDED or (plan.codec not in _WORTH and codec in _WORTH):
        return None
    room = _ROOM * max(_WORTH.get(codec, 1) / _WORTH.get(plan.codec, 1), 1)
    room *= _HARDWARE if family_of(plan.encoder) else _HASTE.get(plan.encoding.preset or "", 1)
    # More pixels of the same picture need more bits, though far from as many more.
    old = source.info
    room *= max(plan.pixel_rate / float(old.width * old.height * old.rate), 1) ** 0.5
    least, most = (plan.pixel_rate * bits for bits in _BITS_PER_PIXEL)
    if _file_bitrate(source) > 2 * most:  # a master, which is not worth reading through
        return None
    unchanged = room * source_bitrate(source, limits)
    if not 0 < unchanged < most:
        return None
    ceiling = unchanged * detail_gain()
    return round(max(ceiling, least, _LEAST)) if ceiling < most else None


def source_bitrate(source: Source, limits: Limits) -> float:
    """Return the video's average, or half that of its busiest seconds if that is more.

    So a screen recording that is mostly still keeps its action. 0 is unknown.
    """
    video = source.video
    if 0 < video.frames <= len(video.index_entries) and video.index_entries[0].size:
        tick = float(fraction(video.time_base))
        return _bitrate(((e.timestamp * tick, e.size) for e in video.index_entries), source)
    try:
        return _bitrate(_demuxed(source, limits), source)
    except (av.FFmpegError, VideoHEError):  # damage, which the job itself will report
        return 0


def _file_bitrate(source: Source) -> float:
    size, microseconds = source.container.size or 0, source.container.duration or 0
    return 8e6 * size / microseconds if size > 0 and microseconds > 0 else 0


def _demuxed(source: Source, limits: Limits) -> Iterator[tuple[float, int]]:
    """Read the packets' sizes through a container of its own, without decoding them."""
    start, duration = source.excerpt.start, source.excerpt.duration
    assert source.path
    with open_input(source.path, limits) as container:
        video = container.streams[source.video.index]
        tick = float(fraction(video.time_base))
        if start and container.start_time is not None:
            container.seek(round(source.origin * 1_000_000))
        for count, packet in enumerate(packets_of(container, video)):
            stamp = packet.pts if packet.dts is None else packet.dts
            time = float(count / source.info.rate) if stamp is None else stamp * tick
            if source.stop.is_set() or (duration and time > source.origin + duration + _WINDOW):
                return
            yield time, packet.size


def _bitrate(sizes: _Sizes, source: Source) -> float:
    """An excerpt is taken with the seconds around it, which hold its key frame."""
    start, duration = source.excerpt.start, source.excerpt.duration
    origin = float(source.origin)
    windows, frames = Counter[int](), 0
    for time, size in sizes:
        if start and time < origin - _WINDOW:
            continue
        if duration and time > origin + duration + _WINDOW:
            break
        windows[int(time // _WINDOW)] += 8 * size
        frames += 1
    if not frames:
        return 0
    average = windows.total() * float(source.info.rate) / frames
    return max(average, max(windows.values()) / _WINDOW / 2)
