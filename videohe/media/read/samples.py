"""A few frames from all over a file, for what must be decided before it is read."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import av
from av.video.codeccontext import VideoCodecContext

from videohe.errors import VideoHEError
from videohe.media.compat import fraction
from videohe.media.limits import Limits
from videohe.media.read.opening import decoder_limits, open_input, packets_of
from videohe.media.read.source import Source
from videohe.media.timestamps import Packet

_SEARCH = 300  # packets in which a key frame is looked for


def key_frames(source: Source, limits: Limits, count: int) -> Iterator[av.VideoFrame]:
    """Yield up to `count` key frames, evenly spread. A file that cannot seek gives its first."""
    return chain.from_iterable(runs_of_frames(source, limits, count, 1))


def runs_of_frames(
    source: Source, limits: Limits, count: int, length: int
) -> Iterator[Iterator[av.VideoFrame]]:
    """Yield up to `count` runs of `length` frames, evenly spread. Each begins at a key frame."""
    assert source.path
    seen = set()
    with suppress(av.FFmpegError, VideoHEError), open_input(source.path, limits) as container:
        video = container.streams[source.video.index]
        assert isinstance(video, av.VideoStream)
        decoder, tick = video.codec_context, fraction(video.time_base)
        decoder.options, decoder.thread_count = decoder_limits(limits), 1
        start = float(source.origin) + source.first_time
        for step in range(count):
            if step or source.excerpt.start:
                time = start + (source.length or 0) * step / count
                container.seek(round(time / float(tick)), stream=video)
            packets = packets_of(container, video)
            key = next((packet for packet in islice(packets, _SEARCH) if packet.is_keyframe), None)
            if key is not None and key.pos not in seen and not source.stop.is_set():
                seen.add(key.pos)
                yield islice(_decoded(decoder, chain([key], islice(packets, length - 1))), length)
                decoder.flush_buffers()


def _decoded(decoder: VideoCodecContext, packets: Iterable[Packet]) -> Iterator[av.VideoFrame]:
    for packet in chain(packets, [None]):
        with suppress(av.FFmpegError):  # damage, which the job itself will report
            yield from decoder.decode(packet)
