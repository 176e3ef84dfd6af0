# Curves in time: easing, and following a change of the light.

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
    """Return the curves for the same scene in `gain` times the light: g f(x / g).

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


def reexpose_histograms(histograms, double gain):
    """Return the histograms of the same scene in `gain` times the light."""
    if gain == 1:
        return histograms
    cdef Py_ssize_t size = histograms.size, row
    if size % LEVELS or not gain > 0:
        raise ValueError("needs the sampled histograms and a positive gain")
    cdef const double *old = doubles(histograms, size)
    result = empty(histograms.shape)
    cdef double *new = doubles(result)
    cdef double[LEVELS] line
    cdef int level
    for level in range(LEVELS):
        line[level] = min(level * gain, LEVELS - 1.0)
    for row in range(size // LEVELS):
        move_counts(new + row * LEVELS, old + row * LEVELS, line)
    return result
