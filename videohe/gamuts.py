"""Primaries and whites as CIE 1931 chromaticities, and the matrices between them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from videohe.planes import Coding, Floats

Chromaticity = tuple[float, float]  # x, y

D65, D65_KELVIN = (0.3127, 0.3290), 6504


class Gamut(NamedTuple):
    red: Chromaticity
    green: Chromaticity
    blue: Chromaticity
    white: Chromaticity = D65

    @property
    def is_valid(self) -> bool:
        """Its white lies inside its triangle, so that the three channels can add up to it."""
        sides = zip(self[:3], (*self[1:3], self.red), strict=True)
        x, y = self.white
        areas = [(x1 - x) * (y2 - y) - (x2 - x) * (y1 - y) for (x1, y1), (x2, y2) in sides]
        return min(areas) > 1e-4 and y > 0

    @property
    def luminance(self) -> Floats:
        """The share of each channel in the luminance of white."""
        weights: Floats = _to_xyz(self)[1]
        return weights

    def to(self, other: "Gamut") -> Floats:
        """Return the matrix that gives the same light in the other's channels."""
        return _from_xyz(other) @ _to_xyz(self)


GAMUTS = {
    "bt709": Gamut((0.640, 0.330), (0.300, 0.600), (0.150, 0.060)),
    "p3": Gamut((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),
    "bt2020": Gamut((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    "narrow": Gamut((0.580, 0.350), (0.340, 0.570), (0.160, 0.120)),
}
_BY_TAG = {1: "bt709", 9: "bt2020", 11: "p3", 12: "p3"}  # the numbers of H.273


def gamut_of(coding: Coding) -> Gamut:
    """The primaries of standard definition count as BT.709, as they do on consumer displays."""
    return GAMUTS[_BY_TAG.get(coding.primaries, "bt2020" if coding.hdr else "bt709")]


def daylight(kelvin: float) -> Chromaticity:
    """Return the CIE daylight of a colour temperature from 4,000 to 25,000 K."""
    if kelvin == D65_KELVIN:
        return D65  # as video rounds it, so that greys stay exactly grey
    if kelvin <= 7000:
        terms = (-4.6070, 2.9678, 0.09911, 0.244063)
    else:
        terms = (-2.0064, 1.9018, 0.24748, 0.237040)
    x = float(np.polyval(terms, 1000 / kelvin))
    return x, -3 * x * x + 2.87 * x - 0.275


@lru_cache(maxsize=32)
def _to_xyz(gamut: Gamut) -> Floats:
    """Return the matrix to CIE XYZ, in which the gamut's white has a luminance of 1."""
    columns = np.array([(x, y, 1 - x - y) for x, y in gamut]).T
    primaries, white = columns[:, :3], columns[:, 3] / gamut.white[1]
    matrix: Floats = primaries * np.linalg.solve(primaries, white)
    return matrix


@lru_cache(maxsize=32)
def _from_xyz(gamut: Gamut) -> Floats:
    return np.asarray(np.linalg.inv(_to_xyz(gamut)), np.float64)
