"""`videohe compare`."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer

from videohe.cli.console import printable, say, showing_log
from videohe.cli.options import Json, Overwrite, Quiet, Verbose, tone_flags
from videohe.cli.values import listed
from videohe.errors import UsageError
from videohe.methods import METHODS
from videohe.settings import MODES, Settings

EXAMPLES = """Examples:
videohe compare holiday.mp4 -o report.html
videohe compare fog.mov --mode standard,vivid -o report.html
videohe compare photos --method auto,bpdfhe --method rmshe:depth=3 --json"""


@tone_flags
def compare(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A still, a folder, numbered stills or a video.")
    ],
    settings_with: Callable[..., Settings],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="REPORT.html", help="Also write a page with pictures."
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
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Try the modes and the methods on your own pictures, and get the command that suits them."""
    if output and output.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{output}: the report is a page, so its name must end in .html")
    looks = [settings_with(mode=name) for name in listed(mode) or ["standard"]]
    candidates = _candidates(looks, listed(method))
    modes = [] if mode or method else [settings_with(mode=name) for name in MODES]

    from videohe.jobs.outputs import PendingFile
    from videohe.measure.compare import Comparison, measure, measure_original
    from videohe.measure.report import page, text
    from videohe.measure.sample import take_sample
    from videohe.measure.verdict import recommend

    with showing_log(verbose), ExitStack() as cleanup:
        if output:
            report = cleanup.enter_context(PendingFile(output, source=source, overwrite=overwrite))
        sample = take_sample(source)
        measured = cache(partial(measure, sample))  # `standard` among the modes is `auto`
        results = [measured(each) for each in _tracked([*modes, *candidates], quiet)]
        original = measure_original(sample)
        verdict = None if method else recommend(source, original, measured, settings_with)
        of_modes, of_methods = results[: len(modes)], results[len(modes) :]
        comparison = Comparison(str(source), sample, original, of_methods, of_modes, verdict)
        if output:
            report.save(page.as_page(comparison), dated_like=None)
    print(text.as_json(comparison) if as_json else text.as_table(comparison), flush=True)
    if not quiet:
        hint = " For pictures, add -o report.html" * bool(modes and not as_json)
        say(" ".join(comparison.notes) + (f" Wrote {output}" if output else hint))
    if verdict and not as_json:
        print(f"\n{fill(verdict.reason, 100)}\nRecommended:\n  {printable(verdict.command)}")


def _candidates(looks: list[Settings], methods: list[str]) -> list[Settings]:
    """Return every mode with every method. Several modes are by default compared on `auto`."""
    if methods or looks[1:]:
        return [replace(look, method=spec) for look in looks for spec in methods or ["auto"]]
    return list(_all_that_take(looks[0]))


def _all_that_take(settings: Settings) -> Iterator[Settings]:
    for name in METHODS:
        try:
            yield replace(settings, method=name)
        except UsageError as clash:
            say(f"warning: left out: {clash}")


def _tracked(candidates: list[Settings], quiet: bool) -> Iterable[Settings]:
    from rich.console import Console
    from rich.progress import track

    if quiet or not sys.stderr.isatty():
        return candidates
    return track(candidates, "Comparing", console=Console(stderr=True), transient=True)
