"""What every command inherits: numbers as people write them, ffmpeg's flags, and plain help."""

import inspect
import os
from collections.abc import Callable
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from typer.core import TyperCommand, TyperGroup

from videohe.cli.ffmpeg_flags import translate
from videohe.cli.options import BATCHES, LIVE
from videohe.cli.values import number_of
from videohe.errors import UsageError

_AMOUNTS = ("AMOUNT", "X")  # the metavars of flags for which 50% is 0.5
_LAST_IN_HELP = (BATCHES, LIVE)  # most users never need these

# Contexts and parameters are Any here: they are Click's in older Typers, and private in newer.


class _PlainHelp:
    """Shows `--help` without a type, and the epilog's examples one to a line."""

    epilog: str | None

    def get_help_option(self, ctx: Any) -> Any:
        option = super().get_help_option(ctx)  # type: ignore[misc]
        if option:
            option.metavar, option.default = "", False
        return option

    def format_help(self, ctx: Any, formatter: Any) -> None:
        examples, self.epilog = self.epilog or "", None  # older Typers run its lines together
        super().format_help(ctx, formatter)  # type: ignore[misc]
        self.epilog = examples
        print("", *examples.splitlines(), sep="\n ")


class Command(_PlainHelp, TyperCommand):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        assert self.callback
        declared = inspect.signature(self.callback).parameters
        for parameter in self.params:
            annotation = declared[str(parameter.name)].annotation
            self._hide_type(parameter, annotation)
            _read_values(parameter, _kind_of(annotation))
        self.params.sort(key=lambda each: getattr(each, "rich_help_panel", None) in _LAST_IN_HELP)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: list[Any] = [p for p in self.get_params(ctx) if p.param_type_name == "option"]
        flags = {name: not each.is_flag for each in options for name in each.opts}
        words = translate(args, flags)
        self._refuse_repeats(ctx, words, options)
        return super().parse_args(ctx, words)

    def _refuse_repeats(self, ctx: Any, words: list[str], options: list[Any]) -> None:
        """Of a flag that takes one value, Click would keep the last and say nothing."""
        *_, given = self.make_parser(ctx).parse_args(args=[*words])
        for option in options:
            if given.count(option) > 1 and not (option.is_flag or option.multiple):
                raise UsageError(f"{' or '.join(option.opts)} takes one value; give it only once")

    def _hide_type(self, parameter: Any, annotation: Any) -> None:
        """Keep Python's names, such as `<list[str]>` and `None`, out of the help."""
        if parameter.default is None:
            parameter.show_default = False
        if parameter.param_type_name == "argument":  # Typer's table of them has a column of types
            parameter.hidden = True
            about = get_args(annotation)[1].help  # a newer Click wipes an older Typer's copy
            self.help = f"{self.help}\n\n{parameter.metavar}: {about}"
        elif parameter.metavar is None:
            parameter.metavar = "" if parameter.is_flag else parameter.name.upper()


class Group(_PlainHelp, TyperGroup):
    """`videohe clip.mp4` is `videohe enhance clip.mp4`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own = {name for each in self.get_params(ctx) for name in each.opts}
        if args and f"-{args[0]}" in own:
            args = [f"-{args[0]}", *args[1:]]
        elif args[:1] == ["help"]:
            args = [*args[1:2], "--help"]
        elif args and args[0] not in own and self._lacks_command(args):
            args = ["enhance", *args]
        return super().parse_args(ctx, args)

    def _lacks_command(self, args: list[str]) -> bool:
        """A bare word that names no file is more likely a mistyped command."""
        first = args[0]
        if first.startswith("-"):
            for name in filter(self.commands.get, args):
                raise UsageError(f"flags go after the command: write videohe {name} {first} ...")
            return True
        is_name = os.path.lexists(first) or any(mark in first for mark in "./\\")
        return first not in self.commands and is_name


def _kind_of(annotation: Any) -> Any:
    """Return `float` for `Annotated[float | None, ...]`."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = get_args(annotation)[0]
    return annotation


def _read_values(parameter: Any, kind: Any) -> None:
    """Read numbers here, and pass text on as it is.

    Typer's own way, a parser for each flag, loads Pydantic, which would slow every start.
    """
    usual: Callable[[Any, Any], Any] = parameter.process_value

    def process_value(ctx: Any, value: Any) -> Any:
        if kind in (int, float) and isinstance(value, str):
            is_amount = parameter.metavar in _AMOUNTS
            value = number_of(parameter.opts[0], value, whole=kind is int, percent=is_amount)
        if kind == list[str] and value is None:
            value = ()  # older Typers take its length
        return value if _is_ready(parameter, kind, value) else usual(ctx, value)

    parameter.process_value = process_value


def _is_ready(parameter: Any, kind: Any, value: Any) -> bool:
    if parameter.callback:
        return False
    if value is None:
        return not parameter.required
    if kind == list[str]:
        return isinstance(value, list | tuple) and (bool(value) or not parameter.required)
    return type(value) is kind
