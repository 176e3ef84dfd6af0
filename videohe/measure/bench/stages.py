"""Times single stages of the picture chain, each beside the tool that would be used instead."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import av

from videohe.measure.bench import ffmpeg
from videohe.measure.bench.enhancement import CLAHE, COPY, peers_on
from videohe.measure.bench.results import Group
from videohe.measure.bench.staging import with_fault
from videohe.measure.bench.turns import on_frames, take_turns, timings_of
from videohe.media.frames import planes_of
from videohe.settings import Settings

_ROUNDS = 3  # the ffmpeg command runs once in each, and the others share the seconds
_TONE_MAPPING = (  # FFmpeg's usual recipe
    "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc:range=tv,"
    "zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=bt709,tonemap=hable:desat=0,"
    "zscale=t=bt709:m=bt709:r=tv,format=yuv420p10le"
)


@dataclass(frozen=True)
class Contest:
    title: str
    ours: Mapping[str, tuple[Settings, str]]  # by name: the settings, and the frames' fault
    filters: Mapping[str, tuple[str, str]]  # the same for FFmpeg's filter graphs
    reference: str = CLAHE


def _without_clean_up(mode: str) -> Settings:
    return Settings(mode=mode, noise_reduction=0, deband=0, sharpen=0)


CONTESTS = (
    Contest(
        "Noise reduction",
        {
            "noise reduction": (Settings(method="none", noise_reduction=1), "noisy"),
            "all of night": (Settings(mode="night"), "dark, noisy"),
        },
        {"hqdn3d": ("hqdn3d", "noisy")},
        reference="FFmpeg hqdn3d",
    ),
    Contest(
        "Debanding and sharpening",
        {
            "deband": (Settings(method="none", deband=1), "whole"),
            "sharpen": (Settings(method="none", sharpen=1), "soft"),
        },
        {"deband": ("deband", "whole"), "unsharp": ("unsharp", "soft")},
    ),
    Contest(
        "Tone and colour without clean-up",
        {
            "fog": (_without_clean_up("fog"), "foggy"),
            "underwater": (_without_clean_up("underwater"), "blue-green"),
            "night": (_without_clean_up("night"), "dark"),
            "restore": (_without_clean_up("restore"), "dark"),
        },
        {},
    ),
    Contest(
        "Tone mapping of 10-bit PQ",
        {"tone mapping": (Settings(method="none", sdr=True), "PQ")},
        {"zscale and tonemap": (_TONE_MAPPING, "PQ")},
        reference="FFmpeg zscale and tonemap",
    ),
    Contest(
        "Emulated displays",
        {
            name: (Settings(method="none", panel=name, ambient=500), "whole")
            for name in ("laptop", "tv", "phone", "miniled")
        },
        {},
    ),
)


def time_contest(
    contest: Contest, label: str, frames: Sequence[av.VideoFrame], seconds: float
) -> Group:
    contenders = {
        f"videohe {name}": on_frames(settings, with_fault(frames, fault))
        for name, (settings, fault) in contest.ours.items()
    }
    peers = peers_on([planes_of(frame).luma.copy() for frame in frames])
    peer = CLAHE if CLAHE in peers else COPY
    contenders[peer] = peers[peer]
    filters = {
        f"FFmpeg {name}": (graph, with_fault(frames, fault))
        for name, (graph, fault) in contest.filters.items()
        if ffmpeg.has_filters(graph)
    }
    times: dict[str, list[float]] = defaultdict(list)
    for _ in range(_ROUNDS):
        for name, spent in take_turns(contenders, len(frames), seconds / _ROUNDS).items():
            times[name] += spent
        for name, (graph, faulty) in filters.items():
            times[name].append(ffmpeg.seconds_a_frame(graph, faulty))
    reference = contest.reference if contest.reference in times else peer
    return Group("stages", label, reference, timings_of(times, reference), contest.title)
