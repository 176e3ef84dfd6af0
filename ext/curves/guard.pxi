# The guard: the slopes nearest to those wanted that keep within bounds, keep black and white in
# place, and keep the mean.
#
# The output mean is sum(slope[k] * above[k]), where above[k] is the share of pixels beyond step k.
# Both conditions are thus linear, and the nearest slopes in the chi-square sense are
# clip(wanted[k] * (a + b * above[k])). Range and mean are those of a base curve, usually the
# identity. The base is within the bounds, so it qualifies, and a and b exist.

ctypedef struct Guard:
    int steps
    double *wanted
    double *base
    double *above
    double *low
    double *high

ctypedef struct Residual:
    double span, mean  # what the slopes miss each condition by
    double aa, ab, bb  # how that changes with a and b

cdef double TOLERANCE = 1e-6  # in steps


cdef inline double slope_at(const Guard *g, int k, double a, double b) noexcept nogil:
    return min(max(g.wanted[k] * (a + b * g.above[k]), g.low[k]), g.high[k])


cdef Residual residual(const Guard *g, double a, double b) noexcept nogil:
    cdef Residual r = Residual(0, 0, 0, 0, 0)
    cdef double slope, give
    cdef int k
    for k in range(g.steps):
        slope = slope_at(g, k, a, b)
        give = g.wanted[k] * (1.0 if g.low[k] < slope < g.high[k] else 1e-7)
        r.span += slope - g.base[k]
        r.mean += (slope - g.base[k]) * g.above[k]
        r.aa += give
        r.ab += give * g.above[k]
        r.bb += give * g.above[k] * g.above[k]
    return r


cdef void solve(const Guard *g, double *slopes) noexcept nogil:
    """Newton's method on the convex dual. A step that passes the minimum is bisected back to it."""
    cdef double a = 1, b = 0, da, db, determinant, start, along, short_of, past, length
    cdef Residual r = residual(g, a, b)
    cdef int k, _iteration, _halving
    for _iteration in range(50):
        if fabs(r.span) + fabs(r.mean) < TOLERANCE:
            break
        r.bb += 1e-9 * r.aa  # a constant picture makes the two conditions one
        determinant = r.aa * r.bb - r.ab * r.ab
        da = (r.ab * r.mean - r.bb * r.span) / determinant
        db = (r.ab * r.span - r.aa * r.mean) / determinant
        start = r.span * da + r.mean * db
        short_of, past, length = 0, 1, 1
        for _halving in range(60):
            r = residual(g, a + length * da, b + length * db)
            along = r.span * da + r.mean * db
            if along > -1e-6 * start:
                past = length
            elif length == 1 or along > 0.5 * start:
                break
            else:
                short_of = length
            length = (short_of + past) / 2
        a += length * da
        b += length * db
    for k in range(g.steps):
        slopes[k] = slope_at(g, k, a, b)


cdef void shares_above(double *above, const double *counts, int levels, int stride) noexcept nogil:
    """Fill in, for each step of `stride` levels, the mean share of pixels beyond it."""
    cdef double beyond = 0
    cdef int level, k, steps = (levels - 1) // stride
    for k in range(steps - 1, -1, -1):
        above[k] = 0
        for level in range((k + 1) * stride, k * stride, -1):
            beyond += counts[level]
            above[k] += beyond
    beyond += counts[0]
    for k in range(steps):
        above[k] = above[k] / (beyond * stride) if beyond > 0 else 0


def guard_slopes(double[::1] wanted, const double[::1] histogram, double low, double high):
    """Return guarded slopes for the steps between the histogram's levels. `wanted` is positive."""
    cdef int steps = wanted.shape[0]
    if histogram.shape[0] != steps + 1 or not steps:
        raise ValueError("needs one slope between each two levels")
    work = np.empty((5, steps))
    work[1], work[3], work[4] = 1, low, high
    cdef double[:, ::1] w = work
    cdef Guard guard = Guard(steps, &wanted[0], &w[1, 0], &w[2, 0], &w[3, 0], &w[4, 0])
    with nogil:
        shares_above(guard.above, &histogram[0], steps + 1, 1)
        solve(&guard, &w[0, 0])
    return work[0]
