"""`videohe enhance`."""

import json
import os
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

import videohe
from videohe.cli.console import say, showing_log
from videohe.cli.encoding_options import encoding_flags
from videohe.cli.live_options import VirtualCamera, reception_flags
from videohe.cli.options import (
    BATCHES,
    Json,
    Overwrite,
    Quiet,
    Start,
    Verbose,
    flags_under,
    picture_flags,
)
from videohe.cli.progress import progress_bar
from videohe.cli.summary import summary
from videohe.cli.values import seconds_of
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.jobs.report import as_record
from videohe.media.urls import is_url, redact
from videohe.reception import Reception
from videohe.settings import Settings

EXAMPLES = """Examples:
videohe enhance holiday.mp4
videohe enhance fog.mov --mode fog -o clear.mp4
videohe enhance iphone.mov --share
videohe enhance photo.jpg
videohe enhance frames/%04d.png -o lapse.mp4 --fps 24
videohe enhance recordings/ more/*.mov -o enhanced/
videohe enhance film.mkv -o out.mkv --chunk 60
videohe enhance film.mkv --start 10:00 --duration 5 --split
videohe enhance rtsp://camera.local/live -o porch.mp4
ffmpeg -i tape.dv -f matroska - | videohe enhance - -o tape.mp4"""


_batch = flags_under(BATCHES)
_Jobs = Annotated[
    int | None,
    _batch("--jobs", "-j", metavar="N", about="Files or chunks at once; one a core by default."),
]
_Scheduler = Annotated[
    str | None, _batch(metavar="tcp://HOST:PORT", about="Run them on this Dask cluster.")
]
_Chunk = Annotated[
    str | None,
    _batch(
        metavar="SECONDS",
        about="Encode a long video in chunks, several at once. The same command resumes it.",
    ),
]


@reception_flags
@encoding_flags
@picture_flags
def enhance(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT",
            help="Videos, stills and folders. Or one image sequence, camera, URL, or - for stdin.",
        ),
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
    start: Start = "0",
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Enhance only this much.")
    ] = None,
    stats: Annotated[
        str | None,
        typer.Option(
            metavar="FILE.csv", help="Log each frame's brightness, noise and corrections."
        ),
    ] = None,
    jobs: _Jobs = None,
    scheduler: _Scheduler = None,
    chunk: _Chunk = None,
    virtual_camera: VirtualCamera = False,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Enhance videos and stills. Audio, subtitles, times and tags are kept."""
    source = sources[0]
    common: dict[str, Any] = {
        "overwrite": overwrite,
        "start": seconds_of("--start", start),
        "duration": None if duration is None else seconds_of("--duration", duration),
        "chunk": None if chunk is None else seconds_of("--chunk", chunk),
    }
    has_workers_for_files = (jobs, scheduler) != (None, None) and chunk is None
    if len(sources) > 1 or has_workers_for_files or _is_folder(source):
        from videohe.cli.batch import run_batch

        for url in filter(is_url, [*sources, output]):
            raise UsageError(f"a batch takes only files, not {redact(str(url))}")
        _refuse_in_batch(stats, virtual_camera, reception)
        if len(sources) == 2 and not output and not os.path.lexists(sources[1]):  # as with ffmpeg
            say(f"warning: {redact(sources[1])} is taken as an input; an output needs -o")
        common |= {"quiet": quiet, "as_json": as_json, "verbose": verbose, "encoding": encoding}
        with showing_log(verbose, quiet):
            run_batch(sources, output, settings, jobs=jobs, scheduler=scheduler, **common)
        return
    if as_json and (output or source) == "-":
        raise UsageError("--json and the video cannot both go to stdout")
    with (
        showing_log(verbose, quiet),
        _cluster_at(scheduler, source) as cluster,
        progress_bar(Path(redact(source)).name, quiet) as progress,
    ):
        report = videohe.enhance(
            source,
            output,
            settings,
            encoding,
            progress=progress,
            stats=stats,
            reception=reception,
            virtual_camera=virtual_camera,
            jobs=jobs,
            executor=cluster,
            **common,
        )
    if as_json:
        print(json.dumps(as_record(report)))
    if not quiet:
        say(summary(report, settings))


def _cluster_at(scheduler: str | None, source: str) -> AbstractContextManager[Executor | None]:
    if scheduler is None:
        return nullcontext()
    from videohe.jobs.cluster import connect

    return connect(scheduler, [source])


def _is_folder(source: str) -> bool:
    return source != "-" and os.path.isdir(source)  # noqa: PTH112 (any name)


def _refuse_in_batch(stats: str | None, virtual_camera: bool, reception: Reception) -> None:
    from videohe.jobs.batch.inputs import JOINING

    given = {"stats": stats, "virtual-camera": virtual_camera}
    given |= {name: value != getattr(Reception(), name) for name, value in vars(reception).items()}
    for flag in filter(given.get, given):
        hint = f"; {JOINING}" * (flag == "fps")
        raise UsageError(f"--{flag} is for a single input, not for a batch{hint}")
