"""Each encoder's options for a quality that does not band, at a speed near real time."""

import os

import av

from videohe.choices import in_range, one_of
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.media.write.plan import VideoPlan, find_encoder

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
_CRF = {"libx264": 18, "libx264rgb": 18, "libx265": 20, "libvpx-vp9": 22, "libsvtav1": 24}
_PARAMETERS = {"libx264": "x264-params", "libx265": "x265-params", "libsvtav1": "svtav1-params"}
_QUANTIZED = {"mpeg1video", "mpeg2video", "mpeg4", "msmpeg4v3", "wmv1", "wmv2", "mjpeg", "flv1"}
_PRORES_PROFILES = ("apco", "apcs", "apcn", "apch", "ap4h", "ap4x")
_BITS_PER_PIXEL = 0.2  # for encoders that know only bit rates

Options = dict[str, str]


def check_encoding(encoding: Encoding) -> None:
    """Refuse what would be wrong for any source, so that no work is begun."""
    if codec := "ffv1" if encoding.lossless else encoding.codec:
        encoder = find_encoder(codec).name
        known = _known_options(encoder, encoding)
        _speed(encoder, encoding.preset, known)
        if encoding.crf is not None:
            _constant_quality(encoder, encoding.crf, known)
    elif encoding.preset:
        one_of("preset", encoding.preset, PRESETS)


def encoder_options(plan: VideoPlan, threads: int) -> Options:
    """Return the options for the plan's encoder. The user's own have the last word."""
    asked, known = dict(plan.encoding.options), _known_options(plan.encoder, plan.encoding)
    speed = _speed(plan.encoder, plan.encoding.preset, known)
    options = _codec_options(plan) | speed | _quality(plan, known) | asked
    if own := _own_parameters(plan, threads):
        key = _PARAMETERS[plan.encoder]
        options[key] = ":".join([*own, *filter(None, [asked.get(key)])])
    return options


def _known_options(encoder: str, encoding: Encoding) -> set[str]:
    """Return the names of the encoder's options, which must include the user's."""
    supported = av.CodecContext.create(encoder, "w").supported_options
    known = {option.name for option in (*supported.generic, *supported.private)}
    if unknown := sorted(encoding.options.keys() - known):
        raise UsageError(f"{encoder} has no option {unknown[0]!r}")
    return known


def _speed(encoder: str, asked: str | None, known: set[str]) -> Options:
    preset = asked or _DEFAULT_PRESET
    if encoder.startswith("libx26"):
        return {"preset": one_of("preset", preset, PRESETS)}
    if encoder.startswith("libvpx"):
        speed = PRESETS[one_of("preset", preset, PRESETS)][0]
        return {"cpu-used": str(speed), "deadline": "realtime" if speed > 5 else "good"}
    if encoder == "libsvtav1" and not preset.isdigit():
        return {"preset": str(PRESETS[one_of("preset", preset, PRESETS)][1])}
    if asked and "preset" not in known:
        raise UsageError(f"{encoder} has no presets")
    return {"preset": asked} if asked else {}


def _quality(plan: VideoPlan, known: set[str]) -> Options:
    crf, info = plan.encoding.crf, plan.info
    if plan.encoding.bitrate:
        return {"b": str(plan.encoding.bitrate)}
    if crf is None and plan.encoding.options.keys() & {"b", "qp", "qmin", "qmax"}:
        return {}
    if crf is None and plan.encoder in _CRF:
        crf = _CRF[plan.encoder]
    if crf is None and plan.codec in _QUANTIZED:
        return {"qmin": "2", "qmax": "2"}
    rate = round(min(info.width * info.height * info.rate * _BITS_PER_PIXEL, 1e9))
    bit_rate = {"b": str(max(rate, 200_000))}
    if crf is None:
        return bit_rate
    return _constant_quality(plan.encoder, crf, known) | (bit_rate if plan.codec == "vp8" else {})


def _constant_quality(encoder: str, crf: float, known: set[str]) -> Options:
    if encoder.startswith("libx26"):
        in_range(f"{encoder}'s crf", crf, 0, 51)
    for name in ("crf", "cq"):
        if name in known:
            return {name: f"{crf:g}"}
    raise UsageError(f"{encoder} has no crf")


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
        "libx265": {"a53cc": "1"},
        "libvpx-vp9": {"row-mt": "1"},
        "libvpx": {"auto-alt-ref": "0"},  # which alpha cannot have
        "dnxhd": {"profile": "dnxhr_hqx" if plan.info.layout.depth > 8 else "dnxhr_hq"},
    }.get(plan.encoder, {})


def _own_parameters(plan: VideoPlan, threads: int) -> list[str]:
    hdr_data = plan.info.hdr_data
    items = hdr_data.parameters(plan.encoder) if hdr_data else []
    # These two print to stderr by themselves, and ignore FFmpeg's thread count.
    if plan.encoder == "libx265":
        items += ["log-level=none", *[f"pools={threads}"] * bool(threads)]
    if plan.encoder == "libsvtav1":
        os.environ.setdefault("SVT_LOG", "0")
        items += [f"lp={min(threads, 6)}"] * bool(threads)
    return items
