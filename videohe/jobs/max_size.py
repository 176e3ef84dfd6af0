"""Turns a limit on a file's size into bitrates for its video and its sound."""

import logging
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import av

from videohe.encoding import HIGHEST_BITRATE, size_in_words
from videohe.errors import UsageError, VideoHEError
from videohe.jobs.job import Job
from videohe.media.compat import fraction
from videohe.media.read.opening import open_input, packets_of
from videohe.media.read.source import Source
from videohe.media.write.codecs import find_encoder, takes_bitrate
from videohe.media.write.mapping import StreamMapping, map_streams
from videohe.media.write.plan import VideoPlan
from videohe.media.write.tracks import BITS_PER_CHANNEL

log = logging.getLogger(__name__)

_AIM = 0.95  # of the limit; an encoder misses its bitrate by a few percent
_HEADERS = 3000  # bytes
_PER_PACKET = 14  # bytes of an index or a block's header
_AUDIO_PACKETS = 47  # a second, of AAC
_TRANSPORT = (1.03, 110)  # MPEG-TS adds a share, and pads each packet by so many bytes
_MOST_FOR_SOUND = 0.25  # of the size; sound that takes more is compressed again
_SOUND_SHARE = 0.15  # that it then gets
_SOUND_BITRATES = (24_000, 128_000)
_LEAST_BITS_PER_PIXEL = 0.004  # below this, encoders overshoot even at their worst quality
_LEAST_BITRATE = 8_000


class TooLargeError(VideoHEError):
    """The finished output is over the limit.

    Attributes:
        ratio: The limit over its size.
    """

    ratio = 1.0


def within_size(job: Job, source: Source, plan: VideoPlan) -> VideoPlan:
    """Return the plan with the bitrates that fill `max_size`, beside the source's other tracks."""
    assert job.encoding.max_size
    seconds = _length(plan.seconds)
    tracks = [each for each in map_streams(source, plan.container, plan.encoding) if each.maker]
    stored = _stored_bytes(job, source, seconds) if tracks else Counter()
    sounds = [each for each in tracks if each.stream.type == "audio"]
    sound = sum(_sound_bytes(each, stored, seconds) for each in sounds)
    if sound > _MOST_FOR_SOUND * job.encoding.max_size and plan.container.lossy_audio:
        share = _SOUND_SHARE * job.encoding.max_size * 8 / seconds / len(sounds)
        bitrate = round(min(max(share, _SOUND_BITRATES[0]), _SOUND_BITRATES[1]))
        if (smaller := len(sounds) * bitrate * seconds / 8) < sound:
            plan, sound = replace(plan, audio_bitrate=bitrate), smaller
    others = sum(stored[each.stream.index] for each in tracks if each.stream.type != "audio")
    return with_bitrate_for(plan, sound + others, len(sounds), job.size_aim)


def with_bitrate_for(
    plan: VideoPlan, other_bytes: float = 0, sounds: int = 0, aim: float = 1.0
) -> VideoPlan:
    """Give the video what `max_size` leaves beside other tracks, or `aim` times that."""
    limit, seconds = plan.encoding.max_size, _length(plan.seconds)
    assert limit
    if not takes_bitrate(find_encoder(plan.encoder)):
        raise UsageError(f"{plan.codec} cannot be held to a size")
    growth, padding = _TRANSPORT if plan.container.muxer == "mpegts" else (1, _PER_PACKET)
    packets = seconds * (float(plan.info.rate) + sounds * _AUDIO_PACKETS)
    fixed = _HEADERS + packets * padding + other_bytes
    bitrate = (_AIM * limit / growth - fixed) * 8 / seconds
    least = max(plan.pixel_rate * _LEAST_BITS_PER_PIXEL, _LEAST_BITRATE)
    if bitrate < least:
        needed = size_in_words((least * seconds / 8 + fixed) * growth / _AIM * 1.01)
        raise UsageError(
            f"{size_in_words(limit)} is too small for {seconds:.1f} s of {plan.info.width}x"
            f"{plan.info.height}: allow {needed}, or scale it down or shorten it"
        )
    bitrate = round(min(max(bitrate * aim, _LEAST_BITRATE / 2), HIGHEST_BITRATE))
    log.info("the size leaves %.0f kb/s for the video", bitrate / 1000)
    return replace(plan, encoding=replace(plan.encoding, max_size=None, bitrate=bitrate))


def check_size(size: int, limit: int | None, name: object) -> None:
    if limit and size > limit:
        sizes = f"{size_in_words(size)}, over the limit of {size_in_words(limit)}"
        error = TooLargeError(f"{name}: the result came to {sizes}; scale it down")
        error.ratio = limit / size
        raise error


def _length(seconds: float | None) -> float:
    if not seconds:
        raise UsageError("a size limit needs the source's length, which is unknown: add a duration")
    return seconds


def _sound_bytes(track: StreamMapping, stored: Counter[int], seconds: float) -> float:
    decoder = track.stream.codec_context
    if not track.converted_to:
        return stored[track.stream.index] or (decoder.bit_rate or BITS_PER_CHANNEL) * seconds / 8
    is_lossless = not av.Codec(track.converted_to, "w").lossy
    per_channel = 24 * decoder.sample_rate if is_lossless else BITS_PER_CHANNEL
    return float(per_channel * decoder.channels * seconds / 8)


def _stored_bytes(job: Job, source: Source, seconds: float) -> Counter[int]:
    """Add up each track's packets within the excerpt, without decoding them."""
    sizes = Counter[int]()
    if not source.path:
        return sizes
    is_whole = not (job.excerpt.start or job.excerpt.duration)
    with suppress(av.FFmpegError), open_input(source.path, job.limits) as container:
        for stream in container.streams.attachments:
            sizes[stream.index] = len(stream.data)
        for packet in packets_of(container):
            time = (packet.pts or 0) * fraction(packet.time_base) - source.origin
            if source.stop.is_set():
                break
            if is_whole or 0 <= time < seconds:
                sizes[packet.stream_index] += packet.size
    return sizes
