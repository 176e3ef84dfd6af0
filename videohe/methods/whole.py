"""Methods that take the histogram whole and match it to a density."""

import math

import numpy as np

from videohe.methods import steps
from videohe.methods.partition import Partition
from videohe.planes import Floats

_UNIFORM = 1e-4  # a rate nearer to 0 moves no 16-bit code, and its formulas lose their digits


def none(histogram: Floats, partition: Partition) -> Floats:
    return steps.identity(len(histogram))


def ghe(histogram: Floats, partition: Partition) -> Floats:
    """Takes one histogram, or one for each tile."""
    below = np.cumsum(histogram, axis=-1)
    curve: Floats = below * (histogram.shape[-1] - 1) / below[..., -1:]
    return curve


def bpheme(histogram: Floats, partition: Partition) -> Floats:
    """Of all densities on 0..1 with a given mean, exp(rate * x) has the highest entropy."""
    white = len(histogram) - 1
    rate = _rate_for(min(max(steps.mean(histogram) / white, 1e-9), 1 - 1e-9))
    if abs(rate) < _UNIFORM:
        return ghe(histogram, partition)
    below = np.cumsum(histogram)
    cdf = below / below[-1]
    with np.errstate(divide="ignore"):  # ln(1 + cdf * (e ** rate - 1)), which cannot overflow so
        curve: Floats = np.logaddexp(np.log1p(-cdf), np.log(cdf) + rate) / rate * white
    return curve.clip(0, white)


def _rate_for(mean: float) -> float:
    """Bisect for the rate. The density's mean is 1/2 + coth(rate / 2) / 2 - 1 / rate."""
    low, high = -1 / mean, 1 / (1 - mean)
    for _ in range(50):
        rate = (low + high) / 2
        excess = rate / 12 if abs(rate) < _UNIFORM else 0.5 / math.tanh(rate / 2) - 1 / rate
        low, high = (rate, high) if 0.5 + excess < mean else (low, rate)
    return rate
