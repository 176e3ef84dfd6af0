"""Progress bars, for one file and for a batch. Rich is loaded only where there is a terminal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from videohe.cli.console import printable
from videohe.jobs.report import Progress

if TYPE_CHECKING:
    from rich.progress import Progress as Bars
    from rich.progress import TaskID

    from videohe.jobs.batch.records import BatchProgress


@contextmanager
def progress_bar(name: str, quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Give the callback that moves a bar, or None if no one is there to see it."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    with _bars() as bars:
        yield partial(_move, bars, _add_file(bars, name))


@contextmanager
def batch_bars(quiet: bool) -> Iterator[Callable[[BatchProgress], None]]:
    """Give the callback that moves a bar for the batch, and one for each running file."""
    if quiet or not sys.stderr.isatty():
        yield lambda _: None
        return
    with _bars(above=sys.stdout.isatty()) as bars:
        whole = bars.add_task("finding files", total=None, speed="", seconds=0)
        shown: dict[Path, TaskID] = {}

        def move(step: BatchProgress) -> None:
            bars.update(
                whole,
                description=f"{step.finished} of {step.total} files",
                total=1,
                completed=step.fraction,
                speed=f"{sum(each.fps for each in step.running.values()):.0f} fps",
            )
            for path in shown.keys() - step.running.keys():
                bars.remove_task(shown.pop(path))
            for path, each in step.running.items():
                if path not in shown and len(shown) < bars.console.height - 2:
                    shown[path] = _add_file(bars, path.name)
                if path in shown:
                    _move(bars, shown[path], each)

        yield move


def _bars(above: bool = False) -> Bars:
    """With `above`, what goes to stdout is printed above the bars, as stderr's lines are."""
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bars
    from rich.table import Column

    return Bars(
        TextColumn(
            "{task.description}", markup=False, table_column=Column(max_width=32, no_wrap=True)
        ),
        BarColumn(),
        TaskProgressColumn(text_format_no_percentage="{task.fields[seconds]:.1f} s"),
        TextColumn("{task.fields[speed]}"),
        TimeRemainingColumn(compact=True),
        # Lines above the bars hold file names, which must stay plain text.
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=above,
        refresh_per_second=5,
    )


def _add_file(bars: Bars, name: str) -> TaskID:
    return bars.add_task(printable(name), total=None, speed="", seconds=0)


def _move(bars: Bars, task: TaskID, step: Progress) -> None:
    total, speed = None if step.fraction is None else 1, f"{step.fps:.0f} fps"
    bars.update(task, total=total, completed=step.fraction, speed=speed, seconds=step.seconds)
