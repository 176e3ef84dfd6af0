"""`videohe preview`."""

from pathlib import Path
from typing import Annotated

import typer

from videohe.choices import one_of
from videohe.cli.console import showing_log
from videohe.cli.encoding_options import geometry_flags
from videohe.cli.live_options import VirtualCamera, endless_reception_flags
from videohe.cli.options import Quiet, Start, Verbose, picture_flags, plain_flag
from videohe.cli.values import seconds_of
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.media.urls import is_url
from videohe.preview.controls import VIEWS, Controls
from videohe.reception import Reception
from videohe.settings import Settings

EXAMPLES = """Examples:
videohe preview
videohe preview 2 --size 1920x1080 --mode night
videohe preview holiday.mp4 --loop --view side-by-side"""


@endless_reception_flags
@geometry_flags
@picture_flags
def preview(
    settings: Settings,
    encoding: Encoding,
    reception: Reception,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="SOURCE",
            help="A camera's number, name or path, a file or a URL. Default: the first camera.",
        ),
    ] = None,
    view: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(VIEWS)}.")] = VIEWS[0],
    start: Start = "0",
    loop: Annotated[bool, plain_flag("--loop", about="Repeat a file.")] = False,
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="FOLDER", help="For snapshots and recordings."),
    ] = ".",
    virtual_camera: VirtualCamera = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Show a camera, a stream or a file enhanced, in a window. Press H there for the keys."""
    from videohe.jobs.arguments import checked_excerpt
    from videohe.jobs.job import is_spelt_as_folder
    from videohe.media.stills.pattern import source_pattern
    from videohe.preview.session import preview

    if source and not is_url(source) and source_pattern(Path(source)):
        raise UsageError(f"{source}: the preview cannot play numbered stills; name one of them")
    if is_url(output) or not (is_spelt_as_folder(output) or Path(output).is_dir()):
        raise UsageError(f"{output} is not a folder; to make one, end its name with /")
    controls = Controls(settings, one_of("view", view, VIEWS))
    excerpt = checked_excerpt(seconds_of("--start", start))
    with showing_log(verbose, quiet):
        preview(
            source,
            controls,
            reception,
            start=excerpt.start,
            loop=loop,
            folder=Path(output),
            virtual_camera=virtual_camera,
            encoding=encoding,
        )
