"""Checks names, numbers and `NAME:key=value,...` specifications, and words the refusals."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import Any

from videohe.errors import UsageError


def one_of(what: str, name: object, names: Collection[str]) -> str:
    """Return `name` as `names` spells it, or refuse it and suggest the nearest."""
    spelt = str(name).strip().lower()
    if spelt in names:
        return spelt
    hint = "".join(f" did you mean {near!r}?" for near in get_close_matches(spelt, names, n=1))
    raise UsageError(f"unknown {what} {name!r}:{hint} (choose from {', '.join(names)})")


def in_range(what: str, value: object, low: float, high: float) -> float:
    """Return `value` if it is a number from `low` to `high`."""
    with suppress(OverflowError):  # of a whole number with hundreds of digits
        if isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high:
            return float(value)
    raise UsageError(f"{what} must be a number from {low:.10g} to {high:.10g}, not {value!r}")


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
            raise UsageError(f"{what} must be a {kind}, not {text!r}") from None
        in_range(what, value, *self.limits)
        return value


def defaults(parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    return {key: parameter.default for key, parameter in parameters.items()}


def parse_spec(
    what: str, spec: object, known: Mapping[str, Mapping[str, Parameter]]
) -> tuple[str, dict[str, Any]]:
    """Split `NAME:key=value,...` into the name and a value for each of its parameters."""
    head, _, tail = str(spec).partition(":")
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
