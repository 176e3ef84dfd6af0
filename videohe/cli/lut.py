"""`videohe lut`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from videohe import __version__
from videohe.choices import in_range
from videohe.cli.console import say, showing_log
from videohe.cli.options import Overwrite, Quiet, Start, Verbose, picture_flags
from videohe.cli.values import seconds_of
from videohe.errors import UsageError
from videohe.settings import Settings

EXAMPLES = """Examples:
videohe lut reef.jpg --mode underwater -o reef.cube
videohe lut film.mov --start 10:00 --duration 5 -o shot.cube"""

_POINTS = (2, 65)  # the most that editors commonly take
_LIMITS = "A LUT cannot hold local contrast, denoising or change over time."


@picture_flags
def lut(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A still, a video or numbered stills.")
    ],
    settings: Settings,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="LOOK.cube", help="Default: NAME.cube."),
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="Along each side, 2 to 65.")] = 33,
    start: Start = "0",
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Look at only this much.")
    ] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Write the correction as a 3D LUT, for Resolve, Premiere, OBS and FFmpeg."""
    if output and output.suffix.lower() != ".cube":
        raise UsageError(f"{output}: a LUT's name must end in .cube")
    in_range("points", points, *_POINTS)

    from videohe.jobs.arguments import checked_excerpt
    from videohe.jobs.outputs import PendingFile
    from videohe.lut.cube import write_cube
    from videohe.lut.pictures import pictures_of
    from videohe.lut.table import check_method, left_out, make_lut

    check_method(settings)
    length = None if duration is None else seconds_of("--duration", duration)
    excerpt = checked_excerpt(seconds_of("--start", start), length)
    with showing_log(verbose, quiet):
        pictures = pictures_of(source, excerpt, settings.sdr)
        output = output or source.with_suffix(".cube")
        with PendingFile(output, source=source, overwrite=overwrite) as file:
            made = make_lut(pictures, settings, points)
            with file.explaining():
                about = f"videohe {__version__}, mode {settings.mode}"
                write_cube(file.temporary, made.table, [about, _LIMITS])
            file.publish()
    if flags := ", --".join(left_out(settings)).replace("_", "-"):
        say(f"warning: left out, since a LUT cannot hold it: --{flags}")
    if made.hdr:
        say("warning: the input is HDR, so apply the LUT to its own PQ or HLG signal")
    if not quiet:
        basis = f"the median for {made.pictures} frames" if made.pictures > 1 else "for one picture"
        match = "exactly" if math.isinf(made.psnr) else f"to {made.psnr:.0f} dB PSNR"
        say(f"{output}: {points} points a side, {basis}; it matches videohe's own result {match}")
        say(_LIMITS)
