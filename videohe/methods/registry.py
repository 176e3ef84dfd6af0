"""The one list of methods. It feeds the command, the page, the docs and the property tests."""

from typing import Any

from videohe.choices import Parameter, parse_spec
from videohe.methods import auto, bisection, dynamic, plateau, whole
from videohe.methods.method import Method

_LIMIT = Parameter(2.0, "the plateau, in mean bins", (1, 256))
_DEPTH = Parameter(2, "times that each part is cut", (1, 8))
_POWER = Parameter(1.0, "power of log10(mass) in a part's share of the range", (0, 5))
RULES = ("hard", "soft", "semi-soft", "semi-hard")
WAVELET = {
    "rule": Parameter("hard", "how coefficients shrink", choices=RULES),
    "threshold": Parameter(3.0, "the limit, in deviations of the noise", (0, 20)),
}

_ALL = [
    Method(
        "auto",
        "Stretch and equalize as far as the picture lacks contrast, and keep the mean",
        "videohe",
        auto.auto,
        definition="own",
        keeps_brightness=True,
        parameters={"full": Parameter(0.0, "1 equalizes every picture in full, needed or not")},
    ),
    Method(
        "none",
        "No contrast curve: only the corrections that are asked for",
        "videohe",
        whole.none,
        definition="own",
        keeps_brightness=True,
    ),
    Method(
        "ghe",
        "Map each level through the CDF of the whole picture",
        "Baqer, eq. 4",
        whole.ghe,
        any_depth=True,
    ),
    Method(
        "che",
        "Clip the histogram, spread the excess evenly, equalize",
        "Khalid and Kamran",
        plateau.che,
        definition="outlined",
        parameters={"limit": _LIMIT},
    ),
    Method(
        "bbhe",
        "Cut at the mean, equalize each half in place",
        "Kim, 1997",
        bisection.bbhe,
        any_depth=True,
    ),
    Method(
        "dsihe",
        "Cut at the median, equalize each half in place",
        "Baqer, eqs. 6-12",
        bisection.dsihe,
        any_depth=True,
    ),
    Method(
        "mmbebhe",
        "Cut in two where the mean moves least",
        "Chen and Ramli, 2003",
        bisection.mmbebhe,
        definition="outlined",
        keeps_brightness=True,
        any_depth=True,
    ),
    Method(
        "rmshe",
        "Cut each part again at its own mean",
        "Chen and Ramli, 2003",
        bisection.bbhe,
        definition="outlined",
        parameters={"depth": _DEPTH},
        any_depth=True,
    ),
    Method(
        "rsihe",
        "Cut each part again at its own median",
        "Sim et al., 2007",
        bisection.dsihe,
        definition="outlined",
        parameters={"depth": _DEPTH},
        any_depth=True,
    ),
    Method(
        "bhepl",
        "Cut at the mean, clip each half at its mean bin",
        "Ooi et al., 2009",
        plateau.bhepl,
        definition="outlined",
    ),
    Method(
        "dqhepl",
        "Cut at the quartiles, clip each part at its mean bin, keep the median",
        "Khalid and Kamran",
        plateau.dqhepl,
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
        "dhe",
        "Cut at the valleys, give each part a range by its span and mass",
        "Wadud et al., 2007",
        dynamic.dhe,
        definition="outlined",
        parameters={"power": _POWER},
    ),
    Method(
        "bpdhe",
        "Cut at the peaks, spread the parts, restore the mean",
        "Ibrahim and Kong, 2007",
        dynamic.bpdhe,
        definition="outlined",
        keeps_brightness=True,
        parameters={"sigma": Parameter(2.0, "width of the histogram's Gaussian blur", (0.1, 4))},
    ),
    Method(
        "bpdfhe",
        "Cut a fuzzy histogram at its peaks, spread the parts, restore the mean",
        "Sheet et al., 2010",
        dynamic.bpdfhe,
        keeps_brightness=True,
        parameters={"width": Parameter(4, "half the base of the fuzzy triangle", (1, 32))},
    ),
    Method(
        "mmbedhe",
        "As dhe, with each part cut again where its mean moves least",
        "Hossain et al.",
        dynamic.mmbedhe,
        definition="interpreted",
        parameters={"power": _POWER},
    ),
    Method(
        "mmbedhe-lab",
        "Cut CIELAB lightness at its valleys and spread the parts; keep a* and b*",
        "Varshini et al.",
        dynamic.mmbedhe_lab,
        parameters={
            "ranges": Parameter(
                "new", "new as in section 2.4, own as in eq. 7", choices=("new", "own")
            )
        },
        scope="lightness",
    ),
    Method(
        "bpheme",
        "Match the density of highest entropy that has the same mean",
        "Wang and Ye, 2005",
        whole.bpheme,
        definition="outlined",
        keeps_brightness=True,
        any_depth=True,
    ),
    Method(
        "bpwche",
        "Merge light neighbouring bins into clusters, equalize each in place",
        "Rajagopal and Santhi",
        dynamic.bpwche,
        definition="interpreted",
        keeps_brightness=True,
        parameters={
            "weight": Parameter(0.35, "share of the pixels up to which clusters merge"),
            "ratio": Parameter(0.1, "a cluster this much lighter than the next joins it"),
            "width": Parameter(0.35, "share of the range that a cluster may span"),
        },
    ),
    Method(
        "bhenm",
        "As bbhe, with each level's pixels ordered by how they stand out",
        "Rajagopal and Santhi",
        bisection.bbhe,
        scope="sub-bins",
    ),
    Method(
        "lhe",
        "Map each pixel through the CDF of the window around it; no smoothing in time",
        "Baqer",
        whole.ghe,
        parameters={
            "radius": Parameter(31, "pixels from the centre of the window to its edge", (1, 127))
        },
        scope="windows",
    ),
    Method(
        "clahe",
        "As che on each tile, blended between the tiles",
        "OpenCV",
        plateau.che,
        definition="outlined",
        parameters={"limit": _LIMIT, "tiles": Parameter(8, "tiles each way", (1, 32))},
        scope="tiles",
    ),
    Method(
        "dsihe-wavelet",
        "As dsihe, then take out noise by wavelet thresholding",
        "Baqer, eqs. 6-16",
        bisection.dsihe,
        parameters=WAVELET,
        any_depth=True,
        denoises=True,
    ),
]
METHODS = {method.name: method for method in _ALL}
_PARAMETERS = {method.name: method.parameters for method in _ALL}


def choose_method(spec: str) -> tuple[Method, dict[str, Any]]:
    """Return the method that `NAME:key=value,...` names, and a value for each parameter."""
    name, values = parse_spec("method", spec, _PARAMETERS)
    return METHODS[name], values


def describe_methods() -> list[dict[str, Any]]:
    """Return every method's record as JSON takes it."""
    return [method.describe() for method in METHODS.values()]
