"""`videohe enhance` for many files: what is shown while they run, and the summing up."""

import json
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import typer

from videohe.cli.console import complain, say
from videohe.cli.progress import batch_bars
from videohe.cli.summary import summary
from videohe.jobs.batch.many import enhance_many
from videohe.jobs.batch.records import BatchProgress, Outcome
from videohe.jobs.cluster import connect
from videohe.jobs.report import as_record
from videohe.settings import Settings


def run_batch(
    sources: list[str],
    output: str | None,
    settings: Settings,
    *,
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
    as_json: bool,
    verbose: bool,
    **options: Any,
) -> None:
    tally = _Tally(settings, quiet, as_json, verbose)
    with ExitStack() as cleanup:
        cleanup.callback(tally.sum_up)  # however it ends, and once the bars are gone
        cluster = None if scheduler is None else cleanup.enter_context(connect(scheduler, sources))
        enhance_many(
            sources,
            output,
            settings,
            executor=cluster,
            jobs=cluster.window if cluster and jobs is None else jobs,
            progress=tally.following(cleanup.enter_context(batch_bars(quiet))),
            **options,
        )
    if tally.errors:
        raise typer.Exit(1)


class _Tally:
    def __init__(self, settings: Settings, quiet: bool, as_json: bool, verbose: bool) -> None:
        self._settings, self._quiet = settings, quiet
        self._as_json, self._verbose = as_json, verbose
        self._began, self._total = time.monotonic(), 0
        self._counts = Counter[str]()
        self.errors: list[str] = []

    def following(self, draw: Callable[[BatchProgress], None]) -> Callable[[BatchProgress], None]:
        def follow(step: BatchProgress) -> None:
            self._total = step.total
            for outcome in step.latest:
                self._add(outcome)
            draw(step)

        return follow

    def sum_up(self) -> None:
        for error in sorted(self.errors):
            complain(error)
        if self._quiet or not self._total:
            return
        parts = [f"{self._counts[state]} {state}" for state in ("done", "skipped", "failed")]
        line = f"{', '.join(parts)} in {time.monotonic() - self._began:.1f} s"
        if left := self._total - self._counts.total():
            line += f"; {left} left for the next run"
        elif self._counts["skipped"]:
            line += "; --overwrite does skipped files again"
        say(line)

    def _add(self, outcome: Outcome) -> None:
        self._counts[outcome.state] += 1
        if outcome.error:
            self.errors.append(outcome.error)
        if not self._quiet:
            self._announce(outcome)
        if self._as_json:
            print(json.dumps(_record(outcome), default=str), flush=True)

    def _announce(self, outcome: Outcome) -> None:
        if outcome.report:
            say(summary(outcome.report, self._settings))
        elif outcome.error:
            complain(outcome.error, "failed")
        elif self._verbose:
            say(f"skipped {outcome.source}: {outcome.output} is there")


def _record(outcome: Outcome) -> dict[str, object]:
    head = {name: getattr(outcome, name) for name in ("source", "state", "output", "error")}
    return head | (as_record(outcome.report) if outcome.report else {})
