"""What the registry records of a method."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from videohe.choices import Parameter
from videohe.methods.partition import Partition
from videohe.planes import Floats

Curve = Callable[[Floats, Partition], Floats]

# What the curve is made from and applied to. Only "levels" is one table for the whole picture.
Scope = Literal["levels", "tiles", "windows", "sub-bins", "lightness"]

# The settings that have no meaning in a scope, and why.
_LOCAL_ALREADY = {"local": "works locally already"}
CLASHES: dict[Scope, dict[str, str]] = {
    "tiles": _LOCAL_ALREADY,
    "windows": _LOCAL_ALREADY | {"guard": "has no tone curve to change"},
    "sub-bins": _LOCAL_ALREADY,
    "lightness": {"local": "works on CIELAB lightness, and local contrast on luma"},
}

# How far a definition can be trusted to be the published one: its mark, and what that means.
DEFINITIONS = {
    "paper": ("", "follows the paper's equations"),
    "outlined": ("†", "follows an outline in other papers; the original was not at hand"),
    "interpreted": ("‡", "is our interpretation of a short description"),
    "own": ("", "is videohe's own"),
}


@dataclass(frozen=True)
class Method:
    name: str
    idea: str
    source: str
    curve: Callable[..., Floats]  # (histogram, partition, **parameters)
    definition: str = "paper"  # a key of DEFINITIONS
    keeps_brightness: bool = False  # on typical stills the mean moves by under 5 levels
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    any_depth: bool = False  # it only accumulates, so a 16-bit still may use all 65,536 levels
    scope: Scope = "levels"
    denoises: bool = False  # the wavelet step follows

    @property
    def is_auto(self) -> bool:
        """The default method works from sampled rows; every other counts all pixels."""
        return self.name == "auto"

    @property
    def is_papers(self) -> bool:
        return self.name not in ("auto", "none")

    def bind(self, values: Mapping[str, Any]) -> Curve:
        """Give the curve its parameters. The others are for the scope and the wavelet step."""
        own = inspect.signature(self.curve).parameters
        return partial(self.curve, **{key: value for key, value in values.items() if key in own})

    def describe(self) -> dict[str, Any]:
        """Return the record as JSON takes it."""
        return {
            "name": self.name,
            "idea": self.idea,
            "source": self.source,
            "definition": self.definition,
            "keeps_brightness": self.keeps_brightness,
            "refuses": list(CLASHES.get(self.scope, ())),
            "parameters": {key: _describe(value) for key, value in self.parameters.items()},
        }


def _describe(parameter: Parameter) -> dict[str, Any]:
    low, high = parameter.limits
    valid = {"choices": list(parameter.choices)} if parameter.choices else {"min": low, "max": high}
    return {"default": parameter.default, "about": parameter.about, **valid}
