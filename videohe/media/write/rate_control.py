"""How many bits each encoder spends: a constant quality, perhaps under a ceiling, or a bitrate."""

from dataclasses import replace

from videohe.choices import in_range
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.media.pixel_formats import layout_of
from videohe.media.write import hardware
from videohe.media.write.codecs import Options, options_of
from videohe.media.write.plan import VideoPlan
from videohe.media.write.time_base import timestamper_for

_CRF = {"libx264": 18, "libx264rgb": 18, "libx265": 20, "libvpx-vp9": 22, "libsvtav1": 24}
_QUANTIZED = {"mpeg1video", "mpeg2video", "mpeg4", "msmpeg4v3", "wmv1", "wmv2", "mjpeg", "flv1"}
_BITS_PER_PIXEL = 0.2  # for encoders that know only bitrates
_OWN_RATE = {"b", "qp", "qmin", "qmax", "global_quality", "qp_i", "cq"}  # these replace the default
_OWN_LIMITS = {"crf", "maxrate", "minrate", "bufsize", "lossless", "rc"}

# The ceiling gives way at this quality, or the hardest scene of a compact source would show blocks.
_WORST_QP = 36
_WORST_PARAMETER = {"libx265": f"qpmax={_WORST_QP}", "libsvtav1": "max-qp=40"}
_WORST_VPX = {"qmax": "40"}
_WORST_QUANTIZER = {"qmax": "6", "lmax": "6*QP2LAMBDA"}

_LONG = 20  # seconds, from which an encoder's own averaging comes right
_MANY = 1000  # frames, beside which those that threads hold at once are few
_UNKNOWN_LENGTH = 2  # seconds; a pipe or a live source may end at any time
_BUFFER = 10  # seconds for which a busy scene may spend more than the ceiling
_BUFFER_PER_PIXEL = 14  # bits; a larger buffer would call for a higher H.264 level
_LARGEST = 2**31 - 1  # of a rate or a buffer


def is_left_open(encoding: Encoding) -> bool:
    """Say whether nothing was asked of the quality or the size."""
    if encoding.lossless or encoding.bitrate or encoding.crf is not None:
        return False
    names = encoding.options.keys()
    return not names & (_OWN_RATE | _OWN_LIMITS) and not any(n.endswith("-params") for n in names)


def rate_options(plan: VideoPlan) -> Options:
    encoding, crf = plan.encoding, plan.encoding.crf
    # MPEG-2 is told the nearest standard frame rate, so its seconds may not be the video's.
    pace = timestamper_for(plan).rate / plan.info.rate
    seconds = plan.seconds and plan.seconds / pace
    plan = replace(plan, seconds=seconds, ceiling=plan.ceiling and round(plan.ceiling * pace))
    if encoding.bitrate:
        return _at_bitrate(plan, min(round(encoding.bitrate * pace), _LARGEST))
    if crf is None and encoding.options.keys() & _OWN_RATE:
        return {}
    if crf is None and plan.encoder in _CRF:
        return constant_quality(plan.encoder, _CRF[plan.encoder]) | _under_ceiling(plan)
    if crf is None and _is_quantized(plan):
        return {"qmin": "2"} | (_under_ceiling(plan) or {"qmax": "2"})
    usual = max(round(min(plan.pixel_rate * _BITS_PER_PIXEL, 1e9)), 200_000)
    bitrate = {"b": str(min(usual, plan.ceiling or usual))}
    if crf is None:
        return bitrate | (_WORST_VPX if plan.ceiling and plan.encoder == "libvpx" else {})
    return constant_quality(plan.encoder, crf) | (bitrate if plan.codec == "vp8" else {})


def rate_parameters(plan: VideoPlan) -> list[str]:
    """Return what can be said only in the encoder's own parameter string."""
    if plan.ceiling and plan.encoder in _WORST_PARAMETER:
        return [_WORST_PARAMETER[plan.encoder]]
    if not plan.encoding.bitrate:
        return []
    if _is_long(plan):  # SVT-AV1 would otherwise leave a third unspent on a still scene
        strict = ["undershoot-pct=0", "maxsection-pct=10000", "recode-loop=3"]
        return strict if plan.encoder == "libsvtav1" else []
    return {
        "libx264": ["filler=1"] * plan.live,  # streaming services expect a constant bitrate
        # Live, the size would vary with its threads' timing. With frame threads this misses more.
        "libx265": ["strict-cbr=1", *["const-vbv=1"] * plan.live],
        "libsvtav1": ["rc=2", "pred-struct=1"],  # its CBR exists only with low delay
    }.get(plan.encoder, [])


def thread_type(plan: VideoPlan) -> str:
    """Frames that are encoded at once cannot learn from each other's sizes. x264 makes up for that
    in a long video, and MJPEG never."""
    is_brief = plan.encoder.startswith("libx264") and (plan.seconds or 0) * plan.info.rate < _MANY
    is_steered = plan.encoding.bitrate and (is_brief or plan.codec == "mjpeg")
    return "SLICE" if is_steered else "AUTO"


def constant_quality(encoder: str, crf: float) -> Options:
    if encoder.startswith("libx26"):
        in_range(f"{encoder}'s crf", crf, 0, 51)
    if "crf" in options_of(encoder):
        return {"crf": f"{crf:g}"}
    if options := hardware.constant_quality(encoder, crf):
        return options
    raise UsageError(f"{encoder} has no crf")


def _at_bitrate(plan: VideoPlan, bitrate: int) -> Options:
    """A short video ends before an average settles, so a buffer of part of its length steers it."""
    average = {"b": str(bitrate)}
    seconds = min(plan.seconds or _UNKNOWN_LENGTH, _LONG)
    if _is_quantized(plan):  # these overshoot at any length, and never go below qmin by themselves
        return average | _vbv(plan, bitrate, seconds / 5, 0.4) | {"qmin": "1", "lmin": "60"}
    if _is_long(plan) or plan.encoder == "libsvtav1":
        return average
    if plan.encoder.startswith("libx264") and not plan.live:
        # Asked for more than it may spend, it spends all, and ends with the buffer half full.
        return {"crf": "1"} | _vbv(plan, bitrate, seconds / 2, 0.5)
    if plan.encoder.startswith("libvpx"):
        return average | _vbv(plan, bitrate, seconds / 4, 1) | {"minrate": str(bitrate)}
    return average | _vbv(plan, bitrate, seconds / 4, 0.6 if plan.live else 0.9)


def _under_ceiling(plan: VideoPlan) -> Options:
    if not plan.ceiling:
        return {}
    if plan.encoder == "libvpx-vp9":  # beside a CRF, its bitrate is the most that it may average
        return {"b": str(plan.ceiling)} | _WORST_VPX
    if plan.encoder == "libsvtav1":
        return {"maxrate": str(plan.ceiling)}
    largest = plan.info.width * plan.info.height * _BUFFER_PER_PIXEL / plan.ceiling
    seconds = min(plan.seconds or _UNKNOWN_LENGTH, _BUFFER, largest)
    if _is_quantized(plan):
        return (
            {"b": str(plan.ceiling)} | _vbv(plan, plan.ceiling, seconds / 2, 0.7) | _WORST_QUANTIZER
        )
    limit = _vbv(plan, plan.ceiling, seconds, 0.7)
    if plan.encoder.startswith("libx264"):  # crf_max alone lets the QP climb from frame to frame
        deeper = 6 * (layout_of(plan.format).depth - 8)  # its scale of QPs grows with the depth
        return limit | {"crf_max": "27", "qmax": str(_WORST_QP + deeper)}
    return limit


def _vbv(plan: VideoPlan, bitrate: int, seconds: float, full: float) -> Options:
    """Limit the rate through a buffer of so many seconds, which starts so full."""
    size = min(round(bitrate * max(seconds, 2 / float(plan.info.rate))), _LARGEST)
    options = {"maxrate": bitrate, "bufsize": size, "rc_init_occupancy": round(size * full)}
    return {name: str(value) for name, value in options.items()}


def _is_long(plan: VideoPlan) -> bool:
    return (plan.seconds or 0) >= _LONG


def _is_quantized(plan: VideoPlan) -> bool:
    return plan.codec in _QUANTIZED and not hardware.family_of(plan.encoder)
