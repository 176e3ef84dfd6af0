# How much contrast a picture lacks. videohe/methods/auto.py explains each number of `Need`.

cdef double KNEE = 20  # levels; a sharp corner would show as a contour
cdef double LAMP_SHARE = 0.05  # of the picture; twice as much is a window, and counts in full

ctypedef struct Need:
    double tail, most_stretch, least_slope, most_slope, margin
    double flat_spread, usual_spread, wide_spread, flat_share, usual_share, wide_share


cdef Need need_of(need) except *:
    cdef Need n
    (n.tail, n.most_stretch, n.least_slope, n.most_slope, n.margin, n.flat_spread, n.usual_spread,
     n.wide_spread, n.flat_share, n.usual_share, n.wide_share) = need
    return n


cdef double tail_end(const double *counts, double share, int start, int step) noexcept nogil:
    """Return the level, from one end, beyond which `share` of the counts lie."""
    cdef double total = 0
    cdef int level
    for level in range(LEVELS):
        total += counts[level]
    total *= share
    level = start
    while total and 0 <= level < LEVELS:
        if counts[level] >= total:
            return min(max(level + step * (total / counts[level] - 0.5), 0.0), LEVELS - 1.0)
        total -= counts[level]
        level += step
    return start


cdef void without_lamps(double *scene, const double *shares, double low,
                        double high) noexcept nogil:
    """Leave out what lies beyond the picture's range, as far as it is small."""
    cdef double beyond = 1e-12, kept
    cdef int level
    for level in range(LEVELS):
        beyond += 0 if low - 1 <= level <= high + 1 else shares[level]
    kept = ramp(beyond / LAMP_SHARE - 1)
    for level in range(LEVELS):
        scene[level] = shares[level] * (1 if low - 1 <= level <= high + 1 else kept)
        scene[level] /= 1 - beyond * (1 - kept)


cdef inline double soft_max(double a, double b, double knee) noexcept nogil:
    cdef double near = max(knee - fabs(a - b), 0.0)
    return max(a, b) + near * near / (4 * knee + 1e-9)


cdef void stretch_curve(double *curve, double mean, double gain, double least) noexcept nogil:
    """A straight line through the mean, which rounds into a toe and a shoulder."""
    cdef double knee = (gain - 1) * min(KNEE, mean, LEVELS - 1 - mean), toed
    cdef int level
    for level in range(LEVELS):
        toed = soft_max(mean + gain * (level - mean), least * level, knee)
        curve[level] = -soft_max(-toed, least * (LEVELS - 1 - level) - (LEVELS - 1), knee)


cdef void move_counts(double *moved, const double *counts, const double *curve,
                      int levels=LEVELS) noexcept nogil:
    cdef int level, knot
    memset(moved, 0, levels * sizeof(double))
    for level in range(levels):
        knot = min(max(<int>curve[level], 0), levels - 2)
        moved[knot] += counts[level] * (knot + 1 - curve[level])
        moved[knot + 1] += counts[level] * (curve[level] - knot)


def needed_curve(histograms, recipe, need, double full):
    """Return the curve that the sampled histograms ask for, its stretch and its floor.

    That is a stretch, and after it a share of the equalization. `full` is all of that alone.
    """
    cdef const double *plain = doubles(histograms, 4 * LEVELS)
    cdef Recipe r = recipe_of(recipe)
    cdef Need n = need_of(need)
    result = empty(LEVELS)
    cdef double *curve = doubles(result)
    cdef double[LEVELS] scene, straight, moved, detail, equalized
    cdef double[2 * REACH] bell
    cdef double mean = 0, squares = 0, low, high, gain, spread, share
    cdef int level
    low = tail_end(plain + 2 * LEVELS, n.tail, 0, 1)
    high = tail_end(plain + 3 * LEVELS, n.tail, LEVELS - 1, -1)
    without_lamps(scene, plain, low, high)
    for level in range(LEVELS):
        straight[level] = level
        mean += scene[level] * level
        squares += scene[level] * level * level
    mean = min(mean, LEVELS - 1.0)
    gain = min((mean - n.margin) / max(mean - low, 1.0),
               (LEVELS - 1 - n.margin - mean) / max(high - mean, 1.0), n.most_stretch)
    spread = sqrt(max(squares - mean * mean, 0.0))
    # A blank picture has only noise to stretch, and so has one that is all but black.
    gain = 1 + max(gain - 1, 0.0) * ramp(spread / 2 - 0.5) * ramp(mean / 12 - 1) * (1 - full)
    spread *= gain
    share = (n.wide_share
             + (n.usual_share - n.wide_share)
             * ramp((n.wide_spread - spread) / (n.wide_spread - n.usual_spread))
             + (n.flat_share - n.usual_share)
             * ramp((n.usual_spread - spread) / (n.usual_spread - n.flat_spread)))
    share += full * (1 - share)
    stretch_curve(curve, mean, gain, n.least_slope)
    move_counts(moved, scene, curve)
    move_counts(detail, plain + LEVELS, curve)
    fill_bell(bell, r.blur)
    shape_curve(equalized, straight, moved, moved, detail, bell, &r)
    for level in range(LEVELS):
        curve[level] += share * (curve_at(equalized, LEVELS - 1, curve[level]) - curve[level])
    return result, gain, mean * (1 - 1 / gain) / (LEVELS - 1)


def keep_mean(wanted, histogram, need):
    """Return the nearest curve that keeps black, white and the histogram's mean."""
    cdef const double *shape = doubles(wanted, LEVELS)
    cdef const double *counts = doubles(histogram, LEVELS)
    cdef Need n = need_of(need)
    result = empty((1, 1, LEVELS))
    cdef double *curve = doubles(result)
    cdef double[STEPS] asked, ones, above, low, high, slopes
    cdef Guard guard = Guard(STEPS, &asked[0], &ones[0], &above[0], &low[0], &high[0])
    cdef int k
    for k in range(STEPS):
        asked[k] = max((shape[(k + 1) * STRIDE] - shape[k * STRIDE]) / STRIDE, 0.01)
        ones[k], low[k], high[k] = 1, n.least_slope / 2, n.most_slope
    shares_above(above, counts, LEVELS, STRIDE)
    solve(&guard, slopes)
    curve[0] = 0
    for k in range(LEVELS - 1):
        curve[k + 1] = curve[k] + slopes[k // STRIDE]
    return result
