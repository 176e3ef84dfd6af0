"""Each method's equations, read plainly: lists and loops, and nothing shared with videohe.

A function takes a histogram as a list, and returns {level: output} for the levels in use at least.
A part is (its first level, its last level).
"""

import math
from fractions import Fraction
from itertools import groupby, pairwise

from scipy.integrate import quad
from scipy.optimize import brentq


def mass(h, a, b):
    return sum(h[a : b + 1])


def mean(h, a, b):
    return sum(k * h[k] for k in range(a, b + 1)) / mass(h, a, b)


def quantile(h, a, b, share):
    return next(k for k in range(a, b + 1) if mass(h, a, k) >= share * mass(h, a, b))


def used(h):
    levels = [k for k, count in enumerate(h) if count]
    return levels[0], levels[-1]


def eq(h, a, b, u, v):
    total, below, curve = mass(h, a, b), 0, {}
    for k in range(a, b + 1) if total else ():
        below += h[k]
        curve[k] = u + (v - u) * below / total
    return curve


def in_place(h, parts):
    return {k: y for a, b in parts for k, y in eq(h, a, b, a, b).items()}


def onto(h, parts, ranges):
    pairs = zip(parts, ranges, strict=True)
    return {k: y for (a, b), (u, v) in pairs for k, y in eq(h, a, b, u, v).items()}


def cut_at(points, first, last):
    inner = [point for point in points if first <= point < last]
    return [(a + 1, b) for a, b in pairwise([first - 1, *inner, last])]


def brightness_error(h, curve):
    return abs(sum(h[k] * (y - k) for k, y in curve.items()))


def blur(h, weights):
    reach = len(weights) // 2
    padded = [0] * reach + list(h) + [0] * reach
    return [math.fsum(w * padded[k + i] for i, w in enumerate(weights)) for k in range(len(h))]


def gaussian(sigma):
    return [math.exp(-x * x / (2 * sigma**2)) for x in range(-4, 5)]


def peaks(values):
    runs = [list(run) for _, run in groupby(range(len(values)), key=values.__getitem__)]
    return [
        (run[0] + run[-1]) // 2
        for before, run, after in zip(runs, runs[1:], runs[2:], strict=False)
        if values[before[0]] < values[run[0]] > values[after[0]]
    ]


def valleys(values):
    return peaks([-value for value in values])


def dynamic_ranges(h, parts, extra_span=0, power=1):
    factors = [(b - a + extra_span) * math.log10(max(mass(h, a, b), 1)) ** power for a, b in parts]
    ends = [(len(h) - 1) * sum(factors[:i]) / sum(factors) for i in range(len(parts) + 1)]
    return list(pairwise(ends))


def normalized(h, curve):
    ratio = sum(k * h[k] for k in curve) / sum(y * h[k] for k, y in curve.items())
    return {k: min(y * ratio, len(h) - 1) for k, y in curve.items()}


def plateaus(h, parts):
    clipped = list(h)
    for a, b in parts:
        for k in range(a, b + 1):
            clipped[k] = min(h[k], mass(h, a, b) / (b - a + 1))
    return clipped


def ghe(h):
    return in_place(h, [(0, len(h) - 1)])


def che(h, limit=2):
    ceiling = limit * sum(h) / len(h)
    excess = sum(max(count - ceiling, 0) for count in h)
    return ghe([min(count, ceiling) + excess / len(h) for count in h])


def rmshe(h, depth=2, point=lambda h, a, b: math.floor(mean(h, a, b))):
    parts = [(0, len(h) - 1)]
    for _ in range(depth):
        cuts = [(a, point(h, a, b), b) for a, b in parts if mass(h, a, b)]
        parts = [half for a, m, b in cuts for half in ((a, m), (m + 1, b))]
    return in_place(h, parts)


def rsihe(h, depth=2):
    return rmshe(h, depth, lambda h, a, b: quantile(h, a, b, 0.5) - 1)


def bbhe(h):
    return rmshe(h, 1)


def dsihe(h):
    return rsihe(h, 1)


def mmbebhe(h):
    trials = (in_place(h, [(0, m), (m + 1, len(h) - 1)]) for m in range(len(h)))
    return min(trials, key=lambda curve: brightness_error(h, curve))


def bhepl(h):
    m = math.floor(mean(h, 0, len(h) - 1))
    halves = [(0, m), (m + 1, len(h) - 1)]
    c = plateaus(h, halves)
    return {
        k: a + (b - a) * (mass(c, a, k) - c[k] / 2) / mass(c, a, b)
        for a, b in halves
        for k in range(a, b + 1)
    }


def dqhepl(h, n=4):
    first, last = used(h)
    x = [first, *(quantile(h, first, last, i / n) for i in range(1, n)), last]
    median, white = x[n // 2], len(h) - 1
    y = [median * (p - first) / (median - first) for p in x[: n // 2]]
    y += [median + (white - median) * (p - median) / (last - median) for p in x[n // 2 :]]
    parts = [(first, x[1]), *((a + 1, b) for a, b in pairwise(x[1:]))]
    return onto(plateaus(h, parts), parts, list(pairwise(y)))


def edqhepl(h):
    return dqhepl(h, 8)


def undominated(h, a, b):
    if not mass(h, a, b):
        return [(a, b)] if a <= b else []
    levels = range(a, b + 1)
    mu = Fraction(sum(k * h[k] for k in levels), mass(h, a, b))
    variance = sum(h[k] * (k - mu) ** 2 for k in levels) / mass(h, a, b)
    low, *_, high = [k for k in levels if (k - mu) ** 2 <= variance] * 2
    if mass(h, low, high) >= 0.683 * mass(h, a, b):
        return [(a, b)]
    return undominated(h, a, low - 1) + undominated(h, low, high) + undominated(h, high + 1, b)


def dhe_parts(h, power):
    coarse = cut_at(valleys(blur(h, [1, 1, 1])), *used(h))
    parts = [part for a, b in coarse for part in undominated(h, a, b)]
    return parts, dynamic_ranges(h, parts, extra_span=1, power=power)


def dhe(h, power=1):
    return onto(h, *dhe_parts(h, power))


def mmbedhe(h, power=1):
    curve = {}
    for (a, b), (u, v) in zip(*dhe_parts(h, power), strict=True):
        splits = [(m, u + (v - u) * (m + 1 - a) / (b + 1 - a)) for m in range(a, b + 1)]
        trials = (eq(h, a, m, u, w) | eq(h, m + 1, b, w, v) for m, w in splits)
        curve |= min(trials, key=lambda trial: brightness_error(h, trial))
    return curve


def mmbedhe_lab(h, ranges="new"):
    parts = cut_at(valleys(blur(h, gaussian(0.5))), *used(h))
    own = list(pairwise([parts[0][0], *(b for _, b in parts)]))
    return onto(h, parts, own if ranges == "own" else dynamic_ranges(h, parts))


def bpdhe(h, sigma=2):
    filled = list(h)
    for a, b in pairwise(k for k, count in enumerate(h) if count):
        filled[a:b] = [h[a] + (h[b] - h[a]) * (k - a) / (b - a) for k in range(a, b)]
    parts = cut_at(peaks(blur(filled, gaussian(sigma))), *used(h))
    return normalized(h, onto(h, parts, dynamic_ranges(h, parts)))


def bpdfhe(h, width=4):
    levels = range(len(h))
    f = [sum(h[k] * max(0, width - abs(k - i)) for k in levels) / width for i in levels]
    found = [
        i
        for i in levels[2:-2]
        if (f[i + 2] - f[i]) * (f[i] - f[i - 2]) < 0 and f[i + 1] - 2 * f[i] + f[i - 1] < 0
    ]
    kept = [
        i
        for i in found
        if not (i - 1 in found and f[i - 1] >= f[i]) and not (i + 1 in found and f[i + 1] > f[i])
    ]
    parts = cut_at(kept, *used(f))
    return normalized(h, onto(f, parts, dynamic_ranges(f, parts)))


def bpheme(h):
    white = len(h) - 1

    def density_mean(rate):
        moments = [quad(lambda x, n=n: x**n * math.exp(rate * x), 0, 1)[0] for n in (0, 1)]
        return moments[1] / moments[0]

    rate = brentq(lambda rate: density_mean(rate) - mean(h, 0, white) / white, -30, 30)
    cdf = eq(h, 0, white, 0, 1)
    return {k: white * math.log(1 + c * (math.exp(rate) - 1)) / rate for k, c in cdf.items()}


def bpwche(h, weight=0.35, ratio=0.1, width=0.35):
    def may_merge(left, right):
        light, heavy = sorted([mass(h, *left), mass(h, *right)])
        narrow = right[1] - left[0] < width * len(h)
        return narrow and (light + heavy <= weight * sum(h) or light / heavy < ratio)

    clusters = [(k, k) for k, count in enumerate(h) if count]
    while pairs := [pair for pair in pairwise(clusters) if may_merge(*pair)]:
        left, right = min(pairs, key=lambda pair: mass(h, pair[0][0], pair[1][1]))
        at = clusters.index(left)
        clusters[at : at + 2] = [(left[0], right[1])]
    return in_place(h, cut_at([last for _, last in clusters], *used(h)))
