"""Checks names, numbers and `NAME:key=value,...` specifications, and words the refusals."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from videohe.errors import UsageError

_LONGEST_SHOWN = 60  # characters; an image or a record in the wrong place has far more


def wrong(what: str, wanted: str, value: object) -> UsageError:
    """Return the refusal of a value, which is one line whatever the value is."""
    shown = repr(value)
    if not isinstance(value, str | int) and (len(shown) > _LONGEST_SHOWN or "\n" in shown):
        shown = f"this {type(value).__name__}"
    return UsageError(f"{what} must be {wanted}, not {shown}")


def check_kind(what: str, value: object, kind: type) -> None:
    """Refuse all but None and one of the package's own classes."""
    if value is not None and not isinstance(value, kind):
        raise wrong(what, f"a videohe.{kind.__name__}", value)


def switch(what: str, value: object) -> bool:
    """Return `value` if it is true or false. The text "false" would pass for true."""
    if not isinstance(value, bool | np.bool_):
        raise wrong(what, "true or false", value)
    return bool(value)


def spelling(what: str, name: object) -> str:
    """Return a name or a specification in the form in which it is looked up."""
    if not isinstance(name, str):
        raise wrong(what, "a name", name)
    return name.strip().lower()


def one_of(what: str, name: object, names: Collection[str]) -> str:
    """Return `name` as `names` spells it, or refuse it and suggest the nearest."""
    spelt = spelling(what, name)
    if spelt in names:
        return spelt
    hint = "".join(f": did you mean {near!r}?" for near in get_close_matches(spelt, names, n=1))
    raise UsageError(f"unknown {what} {name!r}{hint} (choose from {', '.join(names)})")


def in_range(what: str, value: object, low: float, high: float) -> float:
    """Return `value` if it is a number from `low` to `high`."""
    with suppress(OverflowError):  # of a whole number with hundreds of digits
        if isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high:
            return float(value)
    raise wrong(what, f"a number from {low:.10g} to {high:.10g}", value)


def named_number(what: str, text: str, names: Mapping[str, float]) -> float:
    """Return the number that the text spells, or the one that it is the name of."""
    with suppress(ValueError):
        return float(text)
    if spelling(what, text) not in names:
        raise wrong(what, f"a number or one of {', '.join(names)}", text)
    return names[spelling(what, text)]


@dataclass(frozen=True)
class Parameter:
    """A value that a specification may set. It has the type of its default."""

    default: int | float | str
    about: str
    limits: tuple[float, float] = (0, 1)
    choices: tuple[str, ...] = ()

    def parse(self, what: str, text: str) -> int | float | str:
        if self.choices:
            return one_of(what, text, self.choices)
        try:
            value = type(self.default)(text)
        except ValueError:
            kind = "whole number" if isinstance(self.default, int) else "number"
            raise wrong(what, f"a {kind}", text) from None
        in_range(what, value, *self.limits)
        return value


def defaults(parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    return {key: parameter.default for key, parameter in parameters.items()}


def with_points(spec: str) -> str:
    """Return a specification whose decimal commas, as in `clip=2,5`, are points."""
    return re.sub(r"(=\s*\d+),(?=\d+\s*(?:,|$))", r"\1.", spec)


def parse_spec(
    what: str, spec: object, known: Mapping[str, Mapping[str, Parameter]]
) -> tuple[str, dict[str, Any]]:
    """Split `NAME:key=value,...` into the name and a value for each of its parameters."""
    head, _, tail = with_points(spelling(what, spec)).partition(":")
    name = one_of(what, head, known)
    parameters = known[name]
    values = defaults(parameters)
    for pair in filter(None, tail.split(",")):
        key, _, text = (part.strip() for part in pair.partition("="))
        if key not in parameters:
            valid = ", ".join(parameters) or "none"
            raise UsageError(f"{name} has no parameter {key!r} (it takes {valid})")
        values[key] = parameters[key].parse(f"{name}'s {key}", text)
    return name, values
