"""The one list of methods. It feeds the command, the page, the docs and the property tests."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from videohe.choices import Parameter, parse_spec
from videohe.methods import auto, dynamic, plateau
from videohe.planes import Floats


@dataclass(frozen=True)
class Method:
    name: str
    idea: str
    source: str
    curve: Callable[..., Floats]  # (histogram, partition, **parameters)
    keeps_brightness: bool
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    any_depth: bool = False  # it only accumulates, so a 16-bit still may use all 65,536 levels


METHODS = {
    method.name: method
    for method in [
        Method(
            "auto",
            "Give range to the levels that hold detail; bound the slope and keep the mean",
            "videohe",
            auto.auto,
            keeps_brightness=True,
        ),
        Method(
            "edqhepl",
            "Cut at the octiles, clip each part at its mean bin, keep the median",
            "Khalid and Kamran",
            plateau.edqhepl,
            keeps_brightness=True,
        ),
        Method(
            "bpdfhe",
            "Cut a fuzzy histogram at its peaks, spread the parts, restore the mean",
            "Sheet et al., 2010",
            dynamic.bpdfhe,
            keeps_brightness=True,
            parameters={"width": Parameter(4, "half the base of the fuzzy triangle", (1, 32))},
        ),
    ]
}


def choose_method(spec: str) -> tuple[Method, dict[str, Any]]:
    """Return the method that `NAME:key=value,...` names, and a value for each parameter."""
    name, values = parse_spec("method", spec, {n: m.parameters for n, m in METHODS.items()})
    return METHODS[name], values
