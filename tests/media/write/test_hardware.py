"""GPU encoders are given only what their own tables list, which PyAV has without the hardware."""

from contextlib import suppress
from fractions import Fraction

import av
import numpy as np
import pytest

from videohe import Encoding, UsageError
from videohe.media.filters import FilterChain
from videohe.media.info import VideoInfo
from videohe.media.live.plan import plan_live
from videohe.media.pixel_formats import layout_of
from videohe.media.write.containers import MATROSKA
from videohe.media.write.encoder_options import PRESETS, check_encoding, encoder_options
from videohe.media.write.plan import plan_video

NAMES = [f"{codec}_{api}" for api in ("nvenc", "qsv", "amf") for codec in ("h264", "hevc", "av1")]
FORMATS = ("yuv420p", "yuv420p10le", "yuv422p", "yuv422p10le", "yuv444p", "yuv444p12le", "rgb24")


def info(pixels="yuv420p", **more):
    return VideoInfo(1280, 720, pixels, Fraction(30), Fraction(1, 30), **more)


def planned(encoder, source=None, **asked):
    if encoder not in av.codecs_available:
        pytest.skip(f"this PyAV is built without {encoder}")
    encoding = Encoding(codec=encoder, **asked)
    check_encoding(encoding)
    return plan_video(source or info(), MATROSKA, encoding)


def checked_options(plan):
    supported = av.CodecContext.create(plan.encoder, "w").supported_options
    table = {option.name: option for option in (*supported.generic, *supported.private)}
    options = encoder_options(plan, 0)
    for name, value in options.items():
        is_valid = value in [choice.name for choice in table[name].choices]
        with suppress(ValueError):
            is_valid = table[name].min <= float(value) <= table[name].max
        assert is_valid, f"{name}={value}"
    return options


@pytest.mark.parametrize("encoder", NAMES)
def test_every_option_is_in_the_encoders_table(encoder):
    asked = [{"preset": preset} for preset in PRESETS]
    asked += [{}, {"crf": 0}, {"crf": 22.5}, {"crf": 51}, {"bitrate": 8_000_000}]
    for each in asked:
        plan = planned(encoder, **each)
        checked_options(plan)
        checked_options(plan_live(info(), MATROSKA, plan.encoding, streamed=True))


@pytest.mark.parametrize(
    ("encoder", "preset", "wanted"),
    [
        ("h264_nvenc", "veryfast", {"preset": "p2", "rc": "vbr", "cq": "23", "b": "0"}),
        ("hevc_nvenc", "p6", {"preset": "p6", "cq": "23"}),
        ("h264_qsv", "ultrafast", {"preset": "veryfast", "global_quality": "23"}),
        ("h264_amf", "slow", {"preset": "quality", "rc": "cqp", "qp_i": "23", "qp_b": "23"}),
        ("av1_amf", "balanced", {"preset": "balanced", "qp_p": "115"}),
    ],
)
def test_preset_and_crf_are_translated(encoder, preset, wanted):
    assert checked_options(planned(encoder, preset=preset, crf=23)).items() >= wanted.items()


@pytest.mark.parametrize(
    ("asked", "cause"), [({"preset": "p8"}, "choose from .* p7"), ({"crf": 60}, "from 0 to 51")]
)
def test_what_the_table_lacks_is_refused_before_the_hardware_is_asked(asked, cause):
    with pytest.raises(UsageError, match=cause):
        planned("h264_nvenc", **asked)


@pytest.mark.parametrize("encoder", NAMES)
def test_420_stays_420_and_deep_video_is_p010(encoder):
    assert planned(encoder).format in ("yuv420p", "nv12")
    deep = planned(encoder, info("yuv420p10le"))
    if encoder in ("h264_qsv", "h264_amf"):
        assert deep.losses == ("10 bits (it gets 8)",)
    else:
        assert (deep.format, deep.info.format, deep.losses) == ("p010le", "yuv420p10le", ())


@pytest.mark.parametrize("encoder", NAMES)
def test_every_source_gets_a_ycbcr_format_that_frames_can_be_put_in(encoder):
    for pixels in FORMATS:
        plan = planned(encoder, info(pixels))
        assert plan.format in [each.name for each in av.Codec(encoder, "w").video_formats]
        assert not layout_of(plan.format).rgb
        grey = av.VideoFrame.from_ndarray(np.full((16, 16, 3), 99, np.uint8), "rgb24")
        frame = grey.reformat(format=plan.info.format)
        frame.pts, frame.time_base = 0, plan.info.time_base
        (ready,) = FilterChain(frame, ["scale", f"format={plan.format}"]).run(frame)
        assert ready.to_ndarray(format="rgb24").mean() == pytest.approx(99, abs=2)


@pytest.mark.parametrize("encoder", ["av1_nvenc", "hevc_amf"])
def test_chroma_that_the_hardware_drops_is_told(encoder):
    assert planned(encoder, info("yuv444p")).losses == ("4:4:4 chroma",)


@pytest.mark.parametrize(
    ("encoder", "kept"),
    [("h264_qsv", True), ("av1_nvenc", True), ("hevc_qsv", False), ("h264_amf", False)],
)
def test_captions_are_called_lost_only_where_they_are(encoder, kept):
    plan = planned(encoder, info(captions=True))
    assert plan.losses == (() if kept else ("closed captions",))
    assert ("a53cc" in checked_options(plan)) == kept
