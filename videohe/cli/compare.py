"""`videohe compare`."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from textwrap import fill
from typing import Annotated, NamedTuple, TypeVar

import typer

from videohe.cli.console import printable, say, showing_log
from videohe.cli.options import Json, Overwrite, Quiet, Verbose, tone_flags
from videohe.cli.progress import progress_bar
from videohe.cli.values import listed
from videohe.errors import UsageError
from videohe.methods import METHODS
from videohe.panel_files import edid_file, without_file
from videohe.settings import MODES, Settings

T = TypeVar("T")

EXAMPLES = """Examples:
videohe compare holiday.mp4 -o report.html
videohe compare fog.mov --mode standard,vivid -o report.html
videohe compare photos --method auto,bpdfhe --method rmshe:depth=3 --json
videohe compare night.mp4 --panel laptop --panel phone --ambient sun -o report.html
videohe compare night.mp4 --panel tv,miniled,oled -o grid.mp4"""


@tone_flags
def compare(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A still, a folder, numbered stills or a video.")
    ],
    settings_with: Callable[..., Settings],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write a page with pictures (.html), or instead the displays as one video.",
        ),
    ] = None,
    mode: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help=f"The modes to compare: {', '.join(MODES)}."),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Each NAME or NAME:key=value. By default all; with several modes, auto.",
        ),
    ] = None,
    panel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|FILE,...",
            help="Displays to compare, with and without enhancement. See `videohe displays`.",
        ),
    ] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Try modes, methods or displays on your own pictures, and get the command that suits them."""
    with showing_log(verbose):
        panels = _panels(panel or [])
        if len(panels) == 1:  # which is then a picture flag like any other
            settings_with = partial(settings_with, panel=next(iter(panels.values())))
        choice = _Choice(settings_with, listed(mode), listed(method), panels)
        if output and output.suffix.lower() not in (".html", ".htm"):
            _write_grid(source, output, choice, overwrite, quiet, as_json)
        else:
            _report(source, output, choice, overwrite, quiet, as_json)


class _Choice(NamedTuple):
    """What the user named."""

    settings_with: Callable[..., Settings]
    modes: list[str]
    methods: list[str]
    panels: dict[str, str]

    @property
    def looks(self) -> list[Settings]:
        """Every mode with every method, and the defaults for those that are not named."""
        modes, methods = self.modes or ["standard"], self.methods or ["auto"]
        return [self.settings_with(mode=mode, method=spec) for mode in modes for spec in methods]

    def candidates(self) -> tuple[list[Settings], list[Settings]]:
        """Return the rows of the tables of modes and of methods. Several panels leave both out."""
        if len(self.panels) > 1:
            return [], []
        if self.methods or self.modes[1:]:
            return [], self.looks
        modes = [] if self.modes else [self.settings_with(mode=name) for name in MODES]
        return modes, list(_all_that_take(self.looks[0]))


def _panels(given: list[str]) -> dict[str, str]:
    """Return each panel's specification by its name. A file's name is not split at commas."""
    names = [name for text in given for name in ([text] if edid_file(text) else listed([text]))]
    return {name: str(without_file(name)) for name in names if name != "none"}


def _write_grid(
    source: Path, output: Path, choice: _Choice, overwrite: bool, quiet: bool, as_json: bool
) -> None:
    if not choice.panels:
        grid = "for a video of displays, name them with --panel"
        raise UsageError(f"{output}: the report is a page, so its name must end in .html; {grid}")

    from videohe.jobs.job import Job
    from videohe.measure.displays.grid import GridRunner
    from videohe.measure.displays.screens import screens_for

    job = Job(source, output, overwrite=overwrite)
    with progress_bar(source.name, quiet) as progress:
        report = GridRunner(job, screens_for(choice.panels, choice.looks)).run(progress)
    if as_json:
        keys = ("width", "height", "frames", "seconds")
        print(json.dumps({"output": str(output)} | {key: getattr(report, key) for key in keys}))
    if not quiet:
        say(f"Wrote {output}: {report.width}x{report.height}, {report.seconds:.1f} s")


def _report(
    source: Path, output: Path | None, choice: _Choice, overwrite: bool, quiet: bool, as_json: bool
) -> None:
    from videohe.jobs.outputs import PendingFile
    from videohe.measure.compare import Comparison, measure, measure_original
    from videohe.measure.displays.screens import screens_for
    from videohe.measure.displays.trial import try_screen
    from videohe.measure.report import page, text
    from videohe.measure.sample import take_sample
    from videohe.measure.verdict import recommend

    screens, (modes, methods) = screens_for(choice.panels, choice.looks), choice.candidates()
    with ExitStack() as cleanup:
        if output:
            report = cleanup.enter_context(PendingFile(output, source=source, overwrite=overwrite))
        sample = take_sample(source)
        displays = [[try_screen(sample, each) for each in row] for row in _tracked(screens, quiet)]
        measured = cache(partial(measure, sample))  # `standard` among the modes is `auto`
        results = [measured(each) for each in _tracked([*modes, *methods], quiet)]
        original, verdict = measure_original(sample), None
        if methods and not choice.methods:
            verdict = recommend(source, original, measured, choice.settings_with)
        of_modes, of_methods = results[: len(modes)], results[len(modes) :]
        comparison = Comparison(
            str(source), sample, original, of_methods, of_modes, verdict, displays
        )
        if output:
            report.save(page.as_page(comparison), dated_like=None)
    print(text.as_json(comparison) if as_json else text.as_table(comparison), flush=True)
    if not quiet:
        hint = " For pictures, add -o report.html" * bool((modes or displays) and not as_json)
        say(" ".join(comparison.notes) + (f" Wrote {output}" if output else hint))
    if verdict and not as_json:
        print(f"\n{fill(verdict.reason, 100)}\nRecommended:\n  {printable(verdict.command)}")


def _all_that_take(settings: Settings) -> Iterator[Settings]:
    for name in METHODS:
        try:
            yield replace(settings, method=name)
        except UsageError as clash:
            say(f"warning: left out: {clash}")


def _tracked(candidates: list[T], quiet: bool) -> Iterable[T]:
    from rich.console import Console
    from rich.progress import track

    if quiet or not sys.stderr.isatty():
        return candidates
    return track(candidates, "Comparing", console=Console(stderr=True), transient=True)
