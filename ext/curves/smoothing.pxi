# Curves in time: moving averages, and following a change of exposure.

cdef inline double curve_at(const double *curve, int last, double position) noexcept nogil:
    cdef int knot = min(<int>position, last - 1)
    return curve[knot] + (position - knot) * (curve[knot + 1] - curve[knot])


def blend(state, target, double weight):
    """Return `state` moved toward `target` by `weight`. Neither is changed."""
    if state is None or weight == 1:
        return target
    if weight == 0:
        return state
    cdef Py_ssize_t size = target.size, i
    cdef const double *old = doubles(state, size)
    cdef const double *new = doubles(target, size)
    result = empty(target.shape)
    cdef double *eased = doubles(result)
    for i in range(size):
        eased[i] = old[i] + weight * (new[i] - old[i])
    return result


def reexpose_curves(curves, double gain):
    """Return the curves for the same scene at `gain` times the exposure: g f(x / g).

    A fade or a flicker then comes out as large as it went in. White stays in place.
    """
    if gain == 1:
        return curves
    cdef int knots = curves.shape[curves.ndim - 1], last = knots - 1, k
    cdef Py_ssize_t size = curves.size, start
    if last < 1 or not gain > 0:
        raise ValueError("needs two knots and a positive gain")
    cdef const double *old = doubles(curves, size)
    result = empty(curves.shape)
    cdef double *new = doubles(result)
    cdef double position, move, excess, share
    for start in range(size // knots):
        excess = gain * curve_at(old, last, last / gain) - last if gain > 1 else 0
        for k in range(knots):
            position = min(k / gain, <double>last)
            move = gain * (curve_at(old, last, position) - position)
            share = ramp(2.0 * k / last - 1)
            move -= excess * share * share
            new[k] = min(max(k + move, new[k - 1] if k else 0.0), <double>last)
        old += knots
        new += knots
    return result


def move_histograms(histograms, curve):
    """Return the histograms that the same pictures would have after this tone curve."""
    cdef Py_ssize_t size = histograms.size, levels = curve.size, row
    if levels < 2 or size % levels:
        raise ValueError("needs a knot for each level of the histograms")
    cdef const double *old = doubles(histograms, size)
    cdef const double *knots = doubles(curve, levels)
    result = empty(histograms.shape)
    cdef double *new = doubles(result)
    for row in range(size // levels):
        move_counts(new + row * levels, old + row * levels, knots, levels)
    return result


def reexpose_histograms(histograms, double gain):
    """Return the sampled histograms of the same scene at `gain` times the exposure."""
    if gain == 1:
        return histograms
    curve = empty(LEVELS)
    cdef double *knots = doubles(curve)
    cdef int level
    for level in range(LEVELS):
        knots[level] = min(level * gain, LEVELS - 1.0)
    return move_histograms(histograms, curve)
