"""`videohe bench`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from videohe.choices import in_range, one_of
from videohe.cli.console import showing_log
from videohe.cli.options import Json, Overwrite, Quiet, Verbose
from videohe.cli.values import listed, size_of
from videohe.errors import UsageError
from videohe.media.limits import DEFAULT
from videohe.settings import Settings

EXAMPLES = """Examples:
videohe bench
videohe bench holiday.mp4 --mode standard,vivid -o chart.svg
videohe bench --size 4k --depth 10 --method bpdfhe,clahe --json"""

Names = list[str] | None

_SMALLEST = 16


def bench(
    source: Annotated[
        Path | None, typer.Argument(metavar="INPUT", help="A clip; built-in frames by default.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="CHART.svg", help="Also draw a chart.")
    ] = None,
    mode: Annotated[Names, typer.Option(metavar="NAME,...", help="Modes to time.")] = None,
    method: Annotated[Names, typer.Option(metavar="NAME,...", help="Methods to time.")] = None,
    size: Annotated[Names, typer.Option(metavar="SIZE,...", help="720p, 1080p, 4k or WxH.")] = None,
    depth: Annotated[Names, typer.Option(metavar="BITS,...", help="8, 10.")] = None,
    seconds: Annotated[
        float, typer.Option(metavar="X", help="Time on enhancement alone, for each format.")
    ] = 1.5,
    frames: Annotated[
        int, typer.Option(metavar="N", help="Frames for the whole pipeline; 0 leaves it out.")
    ] = 48,
    preset: Annotated[str, typer.Option(metavar="NAME", help="x264's preset.")] = "veryfast",
    stages: Annotated[
        bool, typer.Option(help="Unless a mode or method is chosen, time single stages too.")
    ] = True,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Find out which frame rates this machine holds, beside OpenCV and FFmpeg."""
    from rich.console import Console
    from rich.text import Text

    from videohe.jobs.outputs import PendingFile
    from videohe.measure.bench import report
    from videohe.measure.bench.plan import Plan
    from videohe.media.write.encoder_options import PRESETS

    if output and output.suffix.lower() != ".svg":
        raise UsageError(f"{output}: the chart is an SVG, so its name must end in .svg")
    plan = Plan(
        source,
        _candidates(listed(mode), listed(method)),
        [_even_size(text) for text in listed(size)],
        [int(one_of("depth", bits, ("8", "10"))) for bits in listed(depth)],
        in_range("seconds", seconds, 0.01, 3600),
        int(in_range("frames", frames, 0, 100_000)),
        one_of("preset", preset, PRESETS),
        stages and not (mode or method),
    )
    console = Console(stderr=True, quiet=quiet or not sys.stderr.isatty())
    with showing_log(verbose), ExitStack() as cleanup:
        if output:
            chart = cleanup.enter_context(PendingFile(output, source=source, overwrite=overwrite))
        with console.status("", refresh_per_second=1) as status:
            results = plan.run(lambda doing: status.update(Text(doing)))
        if output:
            chart.save(report.as_chart(results).encode(), dated_like=None)
    print(report.as_json(results) if as_json else report.as_table(results))


def _even_size(text: str) -> tuple[int, int]:
    width, height = size_of(text)
    if min(width, height) < _SMALLEST or width % 2 or height % 2:
        raise UsageError(f"--size needs even sides of {_SMALLEST} or more, not {text}")
    DEFAULT.check_size("--size", width, height)
    return width, height


def _candidates(modes: list[str], methods: list[str]) -> dict[str, Settings]:
    """Return every mode with every method, under a name that leaves out what was not asked."""
    candidates = {}
    for mode in modes or [""]:
        for method in methods or [""]:
            name = " ".join(filter(None, ["videohe", mode, method]))
            candidates[name] = Settings(mode=mode or "standard", method=method or "auto")
    return candidates
