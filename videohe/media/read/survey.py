"""Finds the scan and the frame rate that hold for most of a video, whatever it begins with."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import dropwhile, islice
from pathlib import Path

import av
from av.container import InputContainer
from av.video import VideoStream

from videohe.errors import VideoHEError
from videohe.media.compat import fraction
from videohe.media.info import VideoInfo
from videohe.media.limits import Limits
from videohe.media.read.damage import DamageReport
from videohe.media.read.decoder import Decoded, Decoder, is_header
from videohe.media.read.opening import is_broadcast, is_raw, main_video, open_input, packets_of
from videohe.media.scan import Scan
from videohe.media.timestamps import LONGEST_RECORDED_GAP, Packet

RUN = 4  # frames, in which a pulldown's cadence comes round
_PLACES = 11
_PACKETS = 16  # that give a run of frames, even of fields in an open GOP
_LONGEST_GOP = 600  # packets
_LARGEST_COUNTED = 1 << 30  # bytes; a larger file takes too long to read once more
_HIGHEST_BROADCAST = 1088  # lines; UHD has neither fields nor non-square pixels
# The share of the stated frames that are real, when flags have a player repeat fields or frames.
_PULLDOWNS = (Fraction(4, 5), Fraction(1, 2), Fraction(2, 5))


def may_change(stream: VideoStream, first_packet: bytes) -> bool:
    """Say whether it is from tape, disc or the air, where programmes follow one another."""
    if stream.codec_context.codec.canonical_name in ("mpeg1video", "mpeg2video", "dvvideo"):
        return True
    return (
        is_broadcast(stream.container)
        or is_raw(stream.container)
        or _was_remuxed(stream, first_packet)
    )


def _was_remuxed(stream: VideoStream, first_packet: bytes) -> bool:
    """A broadcast's H.264 still has its sequence parameter set in the frames, in any container."""
    context = stream.codec_context
    if context.name != "h264" or context.height > _HIGHEST_BROADCAST:
        return False
    avcc = context.extradata or b""
    sps = avcc[8 : 8 + int.from_bytes(avcc[6:8])]
    return bool(sps) and sps in first_packet


def sample(
    path: Path, limits: Limits, start: float, length: float | None, *, whole: bool
) -> tuple[list[list[Decoded]], float | None]:
    """Decode short runs of frames, evenly spread over a file or a part of it.

    Return them with its length, which is corrected if the frames were counted.
    """
    runs = []
    with suppress(VideoHEError, av.FFmpegError), open_input(path, limits) as container:
        video = main_video(container, str(path))
        damage = DamageReport(container, video, Fraction(1))
        decoder = Decoder(video, str(path), replace(limits, threads=1), damage)
        next(decoder.frames(_from_key_frame(container, video)), None)  # it goes by the first
        has_no_index = is_broadcast(container) or is_raw(container)
        places = _places(container, start, length)
        if whole and has_no_index and (container.size or 0) <= _LARGEST_COUNTED:
            starts, played = _count(container, video)
            places, length = _counted_places(container, starts), played or length
        for _ in places:
            runs.append(list(islice(decoder.frames(_from_key_frame(container, video)), RUN)))
    return runs, length


def prevailing(info: VideoInfo, runs: Sequence[Sequence[Decoded]]) -> VideoInfo:
    """Return `info` with what most runs agree on. The earliest wins a tie."""
    frames = [each for run in runs for each in run]
    size = (info.width, info.height)
    sars = Counter(scan.sar for frame, scan in frames if (frame.width, frame.height) == size)
    fields = Counter(scan.fields for _, scan in frames)
    if fields["tff"] + fields["bff"] > fields["prog"]:
        del fields["prog"]
    timed = ([f.duration * fraction(f.time_base) * info.rate for f, _ in run] for run in runs)
    # A program stream does not time every frame, and a guessed time may leave one a single field.
    shares = Counter(
        _share_of_frames(each) for each in timed if len(each) == RUN and min(each) > 0.6
    )
    info = info.with_scan(
        Scan(max(sars, key=sars.__getitem__), max(fields, key=fields.__getitem__))
    )
    share = max(shares, key=shares.__getitem__, default=1)
    return info if share == 1 else replace(info, rate=info.rate * share, steady=True)


def _share_of_frames(lengths: Sequence[Fraction]) -> Fraction:
    """The lengths are in frames of the stated rate."""
    if max(lengths) < 1.7 * min(lengths):  # or a frame is missing
        for share in _PULLDOWNS:
            if abs(sum(lengths) * share / RUN - 1) < 0.025:
                return share
    return Fraction(1)


def _count(container: InputContainer, video: VideoStream) -> tuple[list[int], float | None]:
    """Return the byte at which each packet's key frame starts, and, if the clock jumps, the
    seconds that are played. FFmpeg's length is then that of the last piece, or nonsense."""
    starts: list[int] = []
    position = key = played = jumps = 0
    tick, last = fraction(video.time_base), None
    longest_step = int(LONGEST_RECORDED_GAP / tick)
    container.seek(0, unsupported_byte_offset=True)
    for packet in packets_of(container, video):
        position = packet.pos or position  # in a program stream, not every packet has its own
        key = position if packet.is_keyframe else key
        starts.append(key)
        if packet.dts is not None and not is_header(packet):
            step = packet.duration or 0 if last is None else packet.dts - last
            if not 0 <= step <= longest_step:
                step, jumps = packet.duration or 0, jumps + 1
            played, last = played + step, packet.dts
    return starts, float(played * tick) if jumps else None


def _counted_places(container: InputContainer, starts: Sequence[int]) -> Iterator[None]:
    """A seek by time fails where the clock restarts, and lands past the key frame that it needs."""
    for place in range(_PLACES if starts else 0):
        start = starts[int(len(starts) * (place + 0.5) / _PLACES)]
        container.seek(start, unsupported_byte_offset=True)
        yield


def _places(container: InputContainer, start: float, length: float | None) -> Iterator[None]:
    for place in range(_PLACES):
        share = (place + 0.5) / _PLACES
        if is_raw(container) and not (start or length):
            container.seek(int((container.size or 0) * share), unsupported_byte_offset=True)
        elif length and not is_raw(container):
            container.seek((container.start_time or 0) + int((start + length * share) * 1e6))
        else:
            return
        yield


def _from_key_frame(container: InputContainer, video: VideoStream) -> Iterator[Packet]:
    packets = islice(packets_of(container, video), _LONGEST_GOP)
    return islice(dropwhile(lambda packet: not packet.is_keyframe, packets), _PACKETS)
