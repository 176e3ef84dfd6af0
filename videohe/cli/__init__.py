"""The `videohe` command. Command modules import PyAV, OpenCV and the web server only when run."""

import gc
import os
import signal
import sys
from typing import Annotated

import typer

from videohe import UsageError, VideoHEError, __version__
from videohe.cli import bench, cameras, compare, enhance, methods, preview, serve
from videohe.cli.console import complain
from videohe.cli.options import plain_flag
from videohe.cli.signals import interrupt

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(epilog=enhance.EXAMPLES)(enhance.enhance)
app.command(epilog=preview.EXAMPLES)(preview.preview)
app.command(epilog=serve.EXAMPLES)(serve.serve)
app.command(epilog=methods.EXAMPLES)(methods.methods)
app.command(epilog=cameras.EXAMPLES)(cameras.cameras)
app.command(epilog=compare.EXAMPLES)(compare.compare)
app.command(epilog=bench.EXAMPLES)(bench.bench)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"videohe {__version__}")
        raise typer.Exit


@app.callback(
    epilog="Examples:\n"
    "videohe enhance holiday.mp4\n"
    "videohe enhance fog.mov --mode vivid -o clear.mp4"
)
def _root(
    version: Annotated[
        bool,
        plain_flag("--version", about="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Dynamic contrast for any video: more contrast, the same brightness, no flicker."""


def main() -> None:
    """Run the command line. Exit status: 0 done, 1 failed, 2 wrong usage, 130 interrupted."""
    signal.signal(signal.SIGTERM, interrupt)
    try:
        status = app(prog_name="videohe", standalone_mode=False)
        print(end="", flush=True)  # so that a result which cannot be written is a failure here
    except typer.TyperException as error:
        if message := error.format_message():
            complain(message)
        status = error.exit_code
    except VideoHEError as error:
        complain(error)
        status = 2 if isinstance(error, UsageError) else 1
    except MemoryError:
        complain("out of memory")
        status = 1
    except OSError as error:  # such as stdout on a full disk
        complain(error)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try the rest again at exit
        status = 1
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    gc.freeze()  # or Python spends a fifth of a second collecting the libraries on its way out
    sys.exit(status)
