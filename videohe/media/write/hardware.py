"""The pixel formats, presets and quality options of GPU encoders, from FFmpeg's source."""

import av

from videohe.choices import in_range
from videohe.media.pixel_formats import layout_of
from videohe.media.write.codecs import Options, options_of

_FAMILIES = ("nvenc", "qsv", "amf", "vaapi", "v4l2m2m", "videotoolbox", "vulkan", "mf")

# The counterparts of x264's ten presets, from ultrafast to placebo.
_PRESETS = {
    "nvenc": ("p1", "p1", "p2", "p3", "p3", "p4", "p5", "p6", "p7", "p7"),
    "qsv": (*["veryfast"] * 3, "faster", "fast", "medium", "slow", "slower", *["veryslow"] * 2),
    "amf": (*["speed"] * 3, *["balanced"] * 3, *["quality"] * 4),
}
_NO_DELAY = {
    "nvenc": {"zerolatency": "1", "delay": "0"},
    "qsv": {"async_depth": "1"},
    "amf": {"latency": "1", "async_depth": "1"},
    "videotoolbox": {"realtime": "1"},
}
_WORST_QP = 51  # of H.264 and HEVC


def family_of(encoder: str) -> str | None:
    """Return the API that an encoder goes through, or None for one in software."""
    family = encoder.rpartition("_")[2]
    return family if family in _FAMILIES else None


def usable_formats(encoder: av.Codec) -> list[str]:
    """Return those of a hardware encoder's formats that it encodes as they are.

    The tables are shared between codecs, and list much that is converted inside or refused.
    """
    family = family_of(encoder.name)
    if not encoder.video_formats or encoder.canonical_name == "prores":
        return [pixels.name for pixels in encoder.video_formats or ()] or ["yuv420p"]
    depth = 8 if encoder.name == "h264_amf" else 10
    chromas = {"420", "422", "444"}
    if family == "nvenc":  # only the newest cards have 4:2:2, and 4:4:4 holds it
        chromas = {"420"} if encoder.canonical_name == "av1" else {"420", "444"}
    layouts = {each.name: layout_of(each.name) for each in encoder.video_formats if each.components}
    return [
        name
        for name, layout in layouts.items()
        if not layout.rgb and layout.depth <= depth and layout.chroma in chromas
    ]


def preset_at(encoder: str, rank: int) -> str | None:
    """Return the encoder's name for x264's preset of this rank, if it has one."""
    names = _PRESETS.get(family_of(encoder) or "")
    return names[rank] if names else None


def constant_quality(encoder: str, crf: float) -> Options:
    """Return the encoder's counterpart of a CRF, or nothing if it has none."""
    family, known = family_of(encoder), options_of(encoder)
    what = f"{encoder}'s crf"
    if family == "nvenc":  # to it and to QSV, 0 means that no quality was asked for
        quality = max(in_range(what, crf, 0, known["cq"].most), 1)
        return {"rc": "vbr", "cq": f"{quality:g}", "b": "0"}
    if family == "qsv" and encoder not in ("mjpeg_qsv", "mpeg2_qsv"):
        return {"global_quality": str(max(round(in_range(what, crf, 0, _WORST_QP)), 1))}
    if family == "amf":
        scale = known["qp_i"].most // _WORST_QP  # AV1 counts to 255
        qp = str(round(in_range(what, crf, 0, _WORST_QP) * scale))
        return {"rc": "cqp"} | {name: qp for name in ("qp_i", "qp_p", "qp_b") if name in known}
    return {}


def no_delay(encoder: str) -> Options:
    wanted = _NO_DELAY.get(family_of(encoder) or "", {})
    return {name: value for name, value in wanted.items() if name in options_of(encoder)}
