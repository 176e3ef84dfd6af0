"""The `videohe` command. Command modules import PyAV, OpenCV and the web server only when run."""

import gc
import os
import signal
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, Any

import typer

from videohe import UsageError, VideoHEError, __version__
from videohe.bugs import BugError, explained
from videohe.cli.command import Command, Group
from videohe.cli.console import complain, prepare_streams, say
from videohe.cli.options import plain_flag
from videohe.cli.signals import interrupt
from videohe.cli.wildcards import expand_arguments
from videohe.media.stills.quiet import silence_libraries
from videohe.media.urls import redact

_EXAMPLES = """Examples:
videohe enhance holiday.mp4
videohe enhance fog.mov --mode fog -o clear.mp4
videohe enhance iphone.mov --share"""

# Each is a function in a module of its name, beside its EXAMPLES.
COMMANDS = (
    "enhance",
    "preview",
    "serve",
    "methods",
    "displays",
    "cameras",
    "compare",
    "lut",
    "bench",
)

# What a wrong command line raises: Click's exception in older Typers, and their own in newer.
_PARSING_ERROR: Any = [k for k in typer.BadParameter.__mro__ if hasattr(k, "format_message")][-1]


class _Command(Command):
    """Tells `main` its flags, through the dictionary that `main` gives as the context's `obj`."""

    def invoke(self, ctx: Any) -> Any:
        ctx.ensure_object(dict).update(ctx.params)
        return super().invoke(ctx)


def build_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(epilog=_EXAMPLES)(_root)
    for name in commands:
        module = import_module(f"videohe.cli.{name}")
        app.command(cls=_Command, epilog=module.EXAMPLES)(getattr(module, name))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command, and is built only when it is asked for."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return build_app()


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"videohe {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        plain_flag("--version", about="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Make poor video look good, in real time.

    Mend low light, noise, haze, underwater colour, flicker and weak contrast.
    Tone-map HDR, deinterlace, and make a copy to share.
    """


def _report_unexpected(error: VideoHEError, verbose: bool | None) -> None:
    """`verbose` is None if the command has no such flag."""
    if isinstance(error, BugError) and verbose:
        for line in error.trace:
            say(redact(line))
    hint = isinstance(error, BugError) and verbose is False
    complain(f"{error}; -v shows the traceback" if hint else error)


def main() -> None:
    """Run the command line. Exit status: 0 done, 1 failed, 2 wrong usage, 130 interrupted."""
    signal.signal(signal.SIGTERM, interrupt)
    silence_libraries()
    prepare_streams()
    arguments = expand_arguments(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    flags: dict[str, Any] = {}
    try:
        app = build_app([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)
        status = app(arguments, prog_name="videohe", standalone_mode=False, obj=flags)
        print(end="", flush=True)  # so that a result which cannot be written is a failure here
    except _PARSING_ERROR as error:
        if message := error.format_message():
            complain(message)
        status = error.exit_code
    except VideoHEError as error:
        complain(error)
        status = 2 if isinstance(error, UsageError) else 1
    except OSError as error:  # such as stdout on a full disk
        complain(error)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try the rest again at exit
        status = 1
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except Exception as error:
        _report_unexpected(explained(error), flags.get("verbose"))
        status = 1
    gc.freeze()  # or Python spends a fifth of a second collecting the libraries on its way out
    sys.exit(status)
