"""The progress bar, and the package's log as lines above it."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar
from rich.table import Column

from videohe.cli.console import printable, say
from videohe.jobs.report import NOTICE, Progress


@contextmanager
def progress_bar(name: str, quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Give the callback that moves a bar, or None if no one is there to see it."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    with Bar(
        TextColumn(
            "{task.description}", markup=False, table_column=Column(max_width=32, no_wrap=True)
        ),
        BarColumn(),
        TaskProgressColumn(text_format_no_percentage="{task.fields[seconds]:.1f} s"),
        TextColumn("{task.fields[fps]:.0f} fps"),
        TimeRemainingColumn(compact=True),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task(printable(name), total=None, fps=0, seconds=0)

        def move(step: Progress) -> None:
            total = None if step.fraction is None else 1
            bar.update(
                task, total=total, completed=step.fraction, fps=step.fps, seconds=step.seconds
            )

        yield move


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        say(prefix + record.getMessage())


@contextmanager
def showing_log(verbose: bool, quiet: bool = False) -> Iterator[None]:
    """Print the package's warnings as they come, and with `verbose` its decisions too."""
    log, handler = logging.getLogger("videohe"), _Lines()
    log.setLevel(logging.INFO if verbose else logging.WARNING if quiet else NOTICE)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
