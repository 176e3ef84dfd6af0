"""`videohe enhance`."""

import json
import signal
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import videohe
from videohe.cli.console import say
from videohe.cli.live_options import VirtualCamera, reception_flags
from videohe.cli.options import Json, Overwrite, Quiet, Verbose, flag_group, picture_flags
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.jobs.report import Report
from videohe.media.urls import redact
from videohe.reception import Reception
from videohe.settings import Settings

EXAMPLES = """Examples:

videohe enhance holiday.mp4

videohe enhance fog.mov --mode vivid -o clear.mp4

videohe enhance film.mkv --start 600 --duration 5 --split

videohe enhance rtsp://camera.local/live -o porch.mp4

ffmpeg -i tape.dv -f matroska - | videohe enhance - -o tape.mp4"""


def _encoder(*names: str, metavar: str | None = None, about: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=about, rich_help_panel="Encoding")


def _encoding(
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
    lossless: Annotated[bool, _encoder("--lossless", about="Write FFV1 in .mkv.")] = False,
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
    return Encoding(codec=codec, preset=preset, crf=crf, lossless=lossless, options=options)


encoding_flags = flag_group("encoding", _encoding)


@reception_flags
@encoding_flags
@picture_flags
def enhance(
    source: Annotated[
        str, typer.Argument(metavar="INPUT", help="A file, a camera, a stream URL, or - for stdin.")
    ],
    settings: Settings,
    encoding: Encoding,
    reception: Reception,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUTPUT",
            help="A file, folder or stream URL, or - for stdout. Default: NAME.enhanced.EXT.",
        ),
    ] = None,
    start: Annotated[
        float, typer.Option(metavar="SECONDS", help="Begin this far in.", show_default=False)
    ] = 0.0,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Enhance only this much.")
    ] = None,
    stats: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Log each frame's means, cuts and partition points."),
    ] = None,
    virtual_camera: VirtualCamera = False,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Enhance a video, keeping its sound, subtitles, times and tags."""
    from videohe.cli.progress import progress_bar, showing_log

    if as_json and (output or source) == "-":
        raise UsageError("--json and the video cannot both go to stdout")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # finish the file, as for Ctrl-C
    with showing_log(verbose, quiet), progress_bar(Path(redact(source)).name, quiet) as progress:
        report = videohe.enhance(
            source,
            output,
            settings,
            encoding,
            progress=progress,
            overwrite=overwrite,
            start=start,
            duration=duration,
            stats=stats,
            reception=reception,
            virtual_camera=virtual_camera,
        )
    if as_json:
        print(json.dumps(asdict(report) | {"fps": report.fps}, default=str))
    if not quiet:
        say(summary(report, settings))


def summary(report: Report, settings: Settings) -> str:
    frames = f"{report.frames} frame{'s' * (report.frames != 1)}"
    parts = [
        f"{report.output}: {frames} of {report.width}x{report.height} {report.codec} "
        f"in {report.elapsed:.1f} s ({report.fps:.0f} fps)"
    ]
    if report.backlight is not None:
        parts.append(f"mean backlight {report.backlight:.0%}")
    if settings.lift > 0:
        parts.append("dark scenes are lifted, so the mean brightness moves on purpose")
    return "; ".join(parts)
