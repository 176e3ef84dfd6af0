"""Each encoder's options for a quality that does not band, at a speed near real time."""

import os
from contextlib import suppress
from fractions import Fraction
from functools import cache
from threading import Lock

import av

from videohe.choices import one_of, wrong
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.media.priority import usual_priority
from videohe.media.write import hardware
from videohe.media.write.captions import carries_captions
from videohe.media.write.codecs import Options, find_encoder, options_of, takes_bitrate
from videohe.media.write.plan import VideoPlan, takes_format
from videohe.media.write.rate_control import constant_quality, rate_options, rate_parameters

# Each preset's counterpart in libvpx (cpu-used) and in SVT-AV1.
PRESETS = {
    "ultrafast": (8, 12),
    "superfast": (7, 11),
    "veryfast": (6, 10),
    "faster": (5, 9),
    "fast": (4, 8),
    "medium": (3, 6),
    "slow": (2, 5),
    "slower": (1, 4),
    "veryslow": (0, 2),
    "placebo": (0, 0),
}
_DEFAULT_PRESET = "veryfast"
_PARAMETERS = {"libx264": "x264-params", "libx265": "x265-params", "libsvtav1": "svtav1-params"}
_PRORES_PROFILES = ("apco", "apcs", "apcn", "apch", "ap4h", "ap4x")
_ENVIRONMENT = Lock()


def check_encoding(encoding: Encoding) -> None:
    """Refuse what would be wrong for any source, so that no work is begun."""
    if encoding.pixel_format:
        _check_format(encoding.pixel_format)
    if codec := "ffv1" if encoding.lossless else encoding.codec:
        encoder = find_encoder(codec).name
        if encoding.pixel_format and not takes_format(find_encoder(codec), encoding.pixel_format):
            raise UsageError(f"{encoder} cannot write the pixel format {encoding.pixel_format}")
        _check_options(encoder, encoding)
        _speed(encoder, encoding.preset)
        if encoding.crf is not None:
            constant_quality(encoder, encoding.crf)
    elif encoding.preset:
        one_of("preset", encoding.preset, PRESETS)


def encoder_options(plan: VideoPlan, threads: int) -> Options:
    """Return the options for the plan's encoder. The user's own have the last word."""
    _check_options(plan.encoder, plan.encoding)
    asked = dict(plan.encoding.options)
    captions = {"a53cc": "1"} if carries_captions(plan.encoder) else {}
    speed = _speed(plan.encoder, plan.encoding.preset)
    options = _codec_options(plan) | captions | speed | rate_options(plan) | asked
    if own := _own_parameters(plan, threads):
        key = _PARAMETERS[plan.encoder]
        options[key] = ":".join([*own, *filter(None, [asked.get(key)])])
    return options


def _check_format(name: str) -> None:
    with suppress(ValueError):
        if av.VideoFormat(name).components and av.VideoFormat(name).name == name:
            return
    raise wrong("the pixel format", "one of FFmpeg's, such as yuv420p or yuv422p10le", name)


def _check_options(encoder: str, encoding: Encoding) -> None:
    if unknown := sorted(encoding.options.keys() - options_of(encoder).keys()):
        raise UsageError(f"{encoder} has no option {unknown[0]!r}")
    if (encoding.bitrate or encoding.max_size) and not takes_bitrate(av.Codec(encoder, "w")):
        raise UsageError(
            f"{encoder} cannot be held to a {'bitrate' if encoding.bitrate else 'size'}"
        )


def _speed(encoder: str, asked: str | None) -> Options:
    preset = asked or _DEFAULT_PRESET
    if encoder.startswith("libx26"):
        return {"preset": one_of("preset", preset, PRESETS)}
    if encoder.startswith("libvpx"):
        speed = PRESETS[one_of("preset", preset, PRESETS)][0]
        if speed <= 5:
            return {"cpu-used": str(speed), "deadline": "good"}
        # Unless the number is negative, VP8 trades quality for speed by the wall clock.
        return {"cpu-used": str(-speed if encoder == "libvpx" else speed), "deadline": "realtime"}
    if encoder == "libsvtav1" and not preset.isdigit():
        return {"preset": str(PRESETS[one_of("preset", preset, PRESETS)][1])}
    return {"preset": _own_preset(encoder, asked)} if asked else {}


def _own_preset(encoder: str, asked: str) -> str:
    """Take a name or a number of the encoder's own, or translate one of x264's."""
    option = options_of(encoder).get("preset")
    if not option:
        raise UsageError(f"{encoder} has no presets")
    if asked.isdigit() or not option.choices:
        return asked
    counterparts = {name: hardware.preset_at(encoder, rank) for rank, name in enumerate(PRESETS)}
    names = {name: own for name, own in counterparts.items() if own}
    names |= {name: name for name in option.choices}
    return names[one_of("preset", asked, names)]


def _codec_options(plan: VideoPlan) -> Options:
    if plan.codec == "prores":
        tag, needs_4444 = plan.info.codec_tag, plan.info.layout.chroma == "444"
        profiles = _PRORES_PROFILES[4:] if needs_4444 else _PRORES_PROFILES[:4]
        usual = "ap4h" if needs_4444 else "apch"
        return {"profile": str(_PRORES_PROFILES.index(tag if tag in profiles else usual))}
    if plan.container.muxer == "avi" and plan.codec != "ffv1":
        return {"bf": "0"}  # AVI has no way to say when a reordered frame is shown
    return {
        "ffv1": {"level": "3", "g": "1"},
        "libvpx-vp9": {"row-mt": "1"},
        "libvpx": {"auto-alt-ref": "0"},  # which alpha cannot have
        "dnxhd": {"profile": "dnxhr_hqx" if plan.info.layout.depth > 8 else "dnxhr_hq"},
    }.get(plan.encoder, {})


def _own_parameters(plan: VideoPlan, threads: int) -> list[str]:
    hdr_data = plan.info.hdr_data
    items = hdr_data.parameters(plan.encoder) if hdr_data else []
    items += rate_parameters(plan)
    # These two print to stderr by themselves, and ignore FFmpeg's thread count.
    if plan.encoder == "libx265":
        items += ["log-level=none", *[f"pools={threads}"] * bool(threads)]
    if plan.encoder == "libsvtav1":
        _silence_svt()
        items += ["pred-struct=1"] * plan.live  # low delay
        items += [f"lp={min(threads, 6)}"] * bool(threads)
    return items


@cache
def _silence_svt() -> None:
    """SVT-AV1 reads its log level from the environment when it first starts, and then keeps it."""
    with _ENVIRONMENT:
        if "SVT_LOG" in os.environ:
            return
        context = av.VideoCodecContext.create("libsvtav1", "w")
        assert isinstance(context, av.VideoCodecContext)
        context.pix_fmt, context.time_base = "yuv420p", Fraction(1, 25)
        context.width = context.height = 2  # too small, so it stops before it starts its threads
        os.environ["SVT_LOG"] = "0"
        try:
            with usual_priority(), suppress(av.FFmpegError):
                context.open()
        finally:
            del os.environ["SVT_LOG"]
