"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from videohe.settings import PANELS, Settings

Command = Callable[..., None]


def flags_under(heading: str | None) -> Callable[..., Any]:
    """Return a maker of flags that `--help` lists together."""

    # Without a metavar, Typer would show a switch as if it took a <bool>.
    def flag(*names: str, about: str, metavar: str = "", **more: Any) -> Any:
        return typer.Option(*names, help=about, metavar=metavar, rich_help_panel=heading, **more)

    return flag


plain_flag = flags_under(None)
_picture = flags_under("Picture")

_ABOUT_MODES = (
    "standard, cinema or vivid add contrast; night, fog, underwater or webcam rescue that kind of "
    "footage; restore finds what each shot lacks. A mode sets the numbers below."
)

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
    argument: str, build: Callable[..., object], without: tuple[str, ...] = ()
) -> Callable[[Command], Command]:
    """Give a command the flags of `build`, and pass it what `build` returns as `argument`."""
    flags = {n: p for n, p in inspect.signature(build).parameters.items() if n not in without}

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


def _maker_of_settings(
    mode: Annotated[str, _picture(metavar="NAME", about=_ABOUT_MODES)] = "standard",
    method: Annotated[
        str, _picture(metavar="NAME", about="NAME or NAME:key=value,... See `videohe methods`.")
    ] = "auto",
    strength: Annotated[
        float | None, _picture(metavar="X", about="0 changes nothing, 1 is the full curve.")
    ] = None,
    smoothing: Annotated[
        float | None,
        _picture(metavar="SECONDS", about="Time to adapt; 0 treats each frame alone."),
    ] = None,
    local: Annotated[
        float | None, _picture(metavar="AMOUNT", about="Local contrast, 0 to 1.")
    ] = None,
    lift: Annotated[
        float | None, _picture(metavar="AMOUNT", about="Brighten dark footage, 0 to 1.")
    ] = None,
    dehaze: Annotated[
        float | None, _picture(metavar="AMOUNT", about="Remove the veil of fog or haze, 0 to 1.")
    ] = None,
    white_balance: Annotated[
        float | None, _picture(metavar="AMOUNT", about="Correct a colour cast, 0 to 1.")
    ] = None,
    shadows: Annotated[
        float | None, _picture(metavar="AMOUNT", about="Lift a backlit or dim subject, 0 to 1.")
    ] = None,
    deflicker: Annotated[
        float | None, _picture(metavar="AMOUNT", about="Remove the source's flicker, 0 to 1.")
    ] = None,
    selective: Annotated[
        float | None,
        _picture(metavar="AMOUNT", about="At 1, correct only shots that plainly need it."),
    ] = None,
    saturation: Annotated[
        float | None,
        _picture(metavar="X", about="0 leaves chroma alone, 1 holds saturation, 2 adds colour."),
    ] = None,
    guard: Annotated[
        bool, _picture("--guard", about="Bound a named method's slope and keep the mean.")
    ] = False,
    denoise: Annotated[
        bool, _picture("--denoise", about="Take out noise by wavelet thresholding.")
    ] = False,
    panel: Annotated[
        str, _picture(metavar="NAME", about=f"Emulate a display: {', '.join(PANELS)}.")
    ] = "none",
    split: Annotated[bool, _picture("--split", about="Show the original on the left.")] = False,
) -> Callable[..., Settings]:
    return functools.partial(Settings, **locals())


@functools.wraps(_maker_of_settings)
def _settings(**values: Any) -> Settings:
    return _maker_of_settings(**values)()


picture_flags = flag_group("settings", _settings)
tone_flags = flag_group("settings_with", _maker_of_settings, without=("mode", "method", "split"))
