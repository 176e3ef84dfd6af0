"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from videohe.cli.console import showing_log
from videohe.settings import CONTROLS, Control, Settings

Command = Callable[..., None]

BATCHES, LIVE = "Batches and chunks", "Cameras and streams"  # headings in the help


def flags_under(heading: str | None) -> Callable[..., Any]:
    """Return a maker of flags that `--help` lists together."""

    # Without a metavar, Typer would show a switch as if it took a <bool>.
    def flag(*names: str, about: str, metavar: str = "", **more: Any) -> Any:
        return typer.Option(*names, help=about, metavar=metavar, rich_help_panel=heading, **more)

    return flag


plain_flag = flags_under(None)

Start = Annotated[
    str,
    typer.Option(
        metavar="TIME", help="Begin this far in: seconds or HH:MM:SS.", show_default=False
    ),
]
Overwrite = Annotated[bool, plain_flag("--overwrite", about="Replace an existing output.")]
Quiet = Annotated[bool, plain_flag("--quiet", "-q", about="Print only warnings and errors.")]
Verbose = Annotated[bool, plain_flag("--verbose", "-v", about="Say what is decided and why.")]
Json = Annotated[bool, plain_flag("--json", about="Print the result as JSON on stdout.")]


def flag_group(
    argument: str, build: Callable[..., object], declared: Sequence[inspect.Parameter] = ()
) -> Callable[[Command], Command]:
    """Give a command more flags, and pass it what `build` makes of them as `argument`.

    The flags are the parameters of `build`, unless they are `declared` apart from it.
    """
    flags = {each.name: each for each in declared or inspect.signature(build).parameters.values()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            values[argument] = build(**{name: values.pop(name) for name in flags})
            command(**values)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != argument]
        merged = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *flags.values())]
        run.__signature__ = inspect.Signature(merged)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in merged}
        return run

    return decorate


def _flag_for(name: str, control: Control) -> inspect.Parameter:
    kind: Any = type(control.default)
    metavar = {bool: "", str: "NAME"}.get(kind, control.unit.upper() or "X")
    default, about = None if control.by_mode else control.default, control.about
    if control.names:  # `Settings` reads the text, as a number or as a name
        kind, default = str, next(k for k, number in control.names.items() if number == default)
    if name == "panel":  # only the command and Python take a file, and the service never does
        metavar, about = "NAME|FILE", f"{about} FILE is a monitor's EDID."
    spelt = f"--{name.replace('_', '-')}"
    option = flags_under(control.group)(spelt, about=about, metavar=metavar)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[kind | None if control.by_mode else kind, option],
    )


def _settings_flags(
    argument: str, build: Callable[..., object], without: tuple[str, ...] = ()
) -> Callable[[Command], Command]:
    flags = [_flag_for(name, each) for name, each in CONTROLS.items() if name not in without]
    return flag_group(argument, build, flags)


def _settings(**values: Any) -> Settings:
    with showing_log(verbose=False):  # an EDID file may bring a warning
        return Settings(**values)


picture_flags = _settings_flags("settings", _settings)
# For `compare`, which makes settings for many modes, methods and panels from one set of flags.
tone_flags = _settings_flags(
    "settings_with",
    functools.partial(functools.partial, Settings),
    ("mode", "method", "panel", "split"),
)
