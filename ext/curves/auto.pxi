# The default method. videohe/methods/auto.py explains each number of the recipe.

cdef enum:
    LEVELS = 220
    STRIDE = 3  # levels a slope: after the blur there is nothing finer to follow
    STEPS = (LEVELS - 1) // STRIDE
    REACH = 24  # of the blur, in levels
    PADDED_STEPS = STEPS + 2 * REACH // STRIDE + 1

cdef double END_SLOPE = 0.5  # the least beside black and white, so that nothing is crushed there
cdef double WIDE_SPREAD = 55  # the deviation from which a tile gets a third of its curve
cdef double FLAT_DENSITY = 0.004  # the share of flat pixels a level from which it is pinned
cdef double PIN_REACH = 45  # levels over which a pin lets go, so that no slope changes much
# A tile may darken a level by this share of what `base` gives it. Below SHADOWS the share falls to
# nothing, or foliage would turn black.
cdef double MAX_DARKENING = 0.25, SHADOWS = 110
cdef double MAX_BEND = 0.15 / LEVELS  # changes no slope by more than 15 %

ctypedef struct Recipe:
    double blur, power, faint, min_slope, max_slope, flat_slope, textured, toe, anchor


cdef inline double ramp(double x) noexcept nogil:
    return min(max(x, 0.0), 1.0)


cdef Recipe recipe_of(recipe) except *:
    cdef Recipe r
    (r.blur, r.power, r.faint, r.min_slope, r.max_slope, r.flat_slope, r.textured, r.toe,
     r.anchor) = recipe
    return r


cdef void fill_bell(double *bell, double sigma) noexcept nogil:
    cdef int i
    for i in range(REACH):
        bell[REACH + i] = exp(-0.5 * ((i + 0.5) / sigma) ** 2) / (sigma * 2.5066)
        bell[REACH - 1 - i] = bell[REACH + i]


cdef void blur_to_steps(double *steps, const double *histogram, const double *bell) noexcept nogil:
    # Dealt into one row for each level of a step, the taps are contiguous and vectorize.
    cdef double[STRIDE][PADDED_STEPS] padded
    cdef const double *source
    cdef int k, i
    memset(padded, 0, sizeof(padded))
    for i in range(LEVELS):
        padded[(REACH + i) % STRIDE][(REACH + i) // STRIDE] = histogram[i]
    for k in range(STEPS):
        steps[k] = 0
    for i in range(2 * REACH):
        source = &padded[(i + 2) % STRIDE][(i + 2) // STRIDE]
        for k in range(STEPS):
            steps[k] += bell[i] * source[k]


cdef void pin_flat_levels(double *curve, const double *base, double *pins,
                          double min_slope) noexcept nogil:
    """Bring a tile's curve back to `base` at the levels of a sky or a wall.

    If neighbouring tiles gave such a level different outputs, the sky would glow at the horizon.
    Shadows are also kept from going much darker than `base` has them.
    """
    cdef int k
    for k in range(1, STEPS):
        pins[k] = max(pins[k], pins[k - 1] - STRIDE / PIN_REACH)
    for k in range(STEPS - 2, -1, -1):
        pins[k] = max(pins[k], pins[k + 1] - STRIDE / PIN_REACH)
    for k in range(1, LEVELS):
        curve[k] += (curve_at(pins, STEPS - 1, min(k / <double>STRIDE, STEPS - 1.0))
                     * (base[k] - curve[k]))
        curve[k] = max(curve[k], curve[k - 1] + min_slope * (base[k] - base[k - 1]),
                       base[k] * (1 - MAX_DARKENING * ramp(base[k] / SHADOWS)))
    curve[LEVELS - 1] = base[LEVELS - 1]
    for k in range(LEVELS - 2, 0, -1):  # keeping the least slope must not push a level past white
        curve[k] = min(curve[k], curve[k + 1] - min_slope * (base[k + 1] - base[k]))


cdef void shape_curve(double *curve, const double *base, const double *recent, const double *plain,
                      const double *detail, const double *bell, const Recipe *r) noexcept nogil:
    cdef double[STEPS] wanted, based, above, low, high, pixels, hold, slopes, pins
    cdef double[LEVELS] anchored
    cdef Guard guard = Guard(STEPS, &wanted[0], &based[0], &above[0], &low[0], &high[0])
    cdef double total = 0, texture, flat, clear_of_black, at_an_end, faint = r.faint / LEVELS
    cdef int k
    blur_to_steps(wanted, detail, bell)
    blur_to_steps(pixels, plain, bell)
    for k in range(STEPS):
        texture = ramp(wanted[k] / (pixels[k] * r.textured + 1e-12))
        clear_of_black = ramp(k * STRIDE / r.toe - 1)
        based[k] = (base[(k + 1) * STRIDE] - base[k * STRIDE]) / STRIDE
        at_an_end = ramp(2 - min(k / 2.0, STEPS - 1.0 - k) * STRIDE / r.toe)
        low[k] = min(r.min_slope + at_an_end * (END_SLOPE - r.min_slope), based[k])
        high[k] = 1 + clear_of_black * (r.flat_slope + texture * (r.max_slope - r.flat_slope) - 1)
        high[k] = max(high[k], based[k])
        flat = 1 - ramp(wanted[k] / (pixels[k] * 3 * r.textured + 1e-12))
        pins[k] = ramp(flat * flat * pixels[k] / FLAT_DENSITY - 0.5)
        hold[k] = 1 + r.anchor * flat * flat
        wanted[k] = wanted[k] + faint if r.power == 1 else pow(wanted[k] + faint, r.power)
        total += wanted[k]
    for k in range(STEPS):
        wanted[k] *= STEPS / total
    for k in range(LEVELS):
        anchored[k] = recent[k] * hold[min(k // STRIDE, STEPS - 1)]
    shares_above(above, anchored, LEVELS, STRIDE)
    solve(&guard, slopes)
    curve[0] = base[0]
    for k in range(LEVELS - 1):
        curve[k + 1] = curve[k] + slopes[k // STRIDE]
    if r.anchor:
        pin_flat_levels(curve, base, pins, r.min_slope)


cdef void spare_wide(double *curve, const double *base, const double *plain) noexcept nogil:
    """Weaken the curve of a tile that has contrast already, such as a face before a window."""
    cdef double total = 1e-12, mean = 0, squares = 0, share
    cdef int k
    for k in range(LEVELS):
        total += plain[k]
        mean += plain[k] * k
        squares += plain[k] * k * k
    mean /= total
    share = ramp(sqrt(max(squares / total - mean * mean, 0.0)) / WIDE_SPREAD * 2 - 1) * 2 / 3
    for k in range(LEVELS):
        curve[k] += share * (base[k] - curve[k])


cdef void restore_mean(double[:, ::1] curves, const double *base,
                       const double[:, ::1] recent) noexcept nogil:
    """Undo what anchoring did to the mean, with one bend for all tiles, so that no halo returns."""
    cdef double error = 0, give = 0, bend, value
    cdef int i, k
    for i in range(curves.shape[0]):
        for k in range(LEVELS):
            value = curves[i, k]
            error += recent[i, k] * (value - base[k])
            give += recent[i, k] * value * (LEVELS - 1 - value)
    bend = min(max(-error / (give + 1e-9), -MAX_BEND), MAX_BEND)
    for i in range(curves.shape[0]):
        for k in range(LEVELS):
            curves[i, k] += bend * curves[i, k] * (LEVELS - 1 - curves[i, k])


def auto_curves(const double[::1] base, const double[:, ::1] recent, const double[:, ::1] plain,
                const double[:, ::1] detail, recipe):
    """Return a curve for each row of histograms. It gives `recent` the mean that `base` does."""
    cdef int count = recent.shape[0], i
    if not (count == plain.shape[0] == detail.shape[0]
            and LEVELS == base.shape[0] == recent.shape[1] == plain.shape[1] == detail.shape[1]):
        raise ValueError("needs the sampled histograms")
    cdef Recipe r = recipe_of(recipe)
    result = np.empty((count, LEVELS))
    cdef double[:, ::1] curves = result
    cdef double[2 * REACH] bell
    with nogil:
        fill_bell(bell, r.blur)
        for i in range(count):
            shape_curve(&curves[i, 0], &base[0], &recent[i, 0], &plain[i, 0], &detail[i, 0],
                        bell, &r)
            spare_wide(&curves[i, 0], &base[0], &plain[i, 0])
        if r.anchor:
            restore_mean(curves, &base[0], recent)
    return result
