"""Flags for how the output is converted and compressed."""

from typing import Annotated

from videohe.cli.options import flag_group, flags_under
from videohe.encoding import DEINTERLACING, Encoding, parse_bitrate, parse_size
from videohe.errors import UsageError
from videohe.settings import OUTPUT

_encoder = flags_under("Encoding")
_output = flags_under(OUTPUT)

_Deinterlace = Annotated[
    str, _output(metavar="HOW", about=f"{', '.join(DEINTERLACING)}. auto goes by the pixels.")
]
_Crop = Annotated[
    str | None, _output(metavar="BOX", about="auto removes black or grey bars; or WxH+X+Y.")
]
_Scale = Annotated[
    str | None, _output(metavar="SIZE", about="The shorter side, as in 720p; or fit in WxH.")
]


def _geometry(
    deinterlace: _Deinterlace = "off", crop: _Crop = None, scale: _Scale = None
) -> Encoding:
    return Encoding(deinterlace=deinterlace, crop=crop, scale=scale)


def _encoding(
    share: Annotated[
        bool,
        _output(
            "--share",
            about="A copy that plays anywhere: SDR, progressive, at most 1080p, H.264 and AAC in "
            "MP4, with no location. A still becomes a JPEG.",
        ),
    ] = False,
    deinterlace: _Deinterlace = "off",
    crop: _Crop = None,
    scale: _Scale = None,
    max_size: Annotated[
        str | None,
        _output(
            metavar="BYTES",
            about="Fill most of this size, such as 25MB, and stay under it. A small video grows.",
        ),
    ] = None,
    no_location: Annotated[
        bool, _output("--no-location", about="Leave out where it was shot.")
    ] = False,
    low_latency: Annotated[
        bool, _output("--low-latency", about="Hold at most 2 frames, for a player on a pipe.")
    ] = False,
    codec: Annotated[
        str | None,
        _encoder(metavar="NAME", about="h264, hevc, vp9, av1 or any of PyAV's encoders."),
    ] = None,
    preset: Annotated[
        str | None, _encoder(metavar="NAME", about="ultrafast to veryslow; veryfast by default.")
    ] = None,
    crf: Annotated[
        float | None, _encoder(metavar="N", about="Quality; lower is better. 18 for H.264.")
    ] = None,
    bitrate: Annotated[
        str | None, _encoder(metavar="RATE", about="The video's bits a second: 8M, 800k.")
    ] = None,
    pixel_format: Annotated[
        str | None, _encoder(metavar="NAME", about="Layout and depth: yuv420p, yuv422p10le.")
    ] = None,
    lossless: Annotated[
        bool, _encoder("--lossless", about="FFV1 in .mkv; PNG for a JPEG.")
    ] = False,
    encoder_option: Annotated[
        list[str] | None, _encoder(metavar="KEY=VALUE", about="Passed to the encoder; repeatable.")
    ] = None,
) -> Encoding:
    options = {}
    for pair in encoder_option or ():
        key, equals, value = pair.partition("=")
        if not key or not equals:
            raise UsageError(f"--encoder-option takes KEY=VALUE, not {pair!r}")
        options[key] = value
    return Encoding(
        codec=codec,
        preset=preset,
        crf=crf,
        bitrate=None if bitrate is None else parse_bitrate(bitrate),
        lossless=lossless,
        options=options,
        deinterlace=deinterlace,
        crop=crop,
        scale=scale,
        pixel_format=pixel_format,
        max_size=None if max_size is None else parse_size(max_size),
        no_location=no_location,
        share=share,
        low_latency=low_latency,
    )


encoding_flags = flag_group("encoding", _encoding)
geometry_flags = flag_group("encoding", _geometry)
