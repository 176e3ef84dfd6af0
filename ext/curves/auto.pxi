# The default method. videohe/methods/auto.py explains each number of the recipe.

cdef enum:
    LEVELS = 220
    STRIDE = 3  # levels a slope: after the blur there is nothing finer to follow
    STEPS = (LEVELS - 1) // STRIDE
    REACH = 24  # of the blur, in levels

ctypedef struct Recipe:
    double blur, power, faint, min_slope, max_slope, flat_slope, textured, toe


cdef inline double ramp(double x) noexcept nogil:
    return min(max(x, 0.0), 1.0)


cdef void blur_to_steps(double *steps, const double *histogram, const double *bell) noexcept nogil:
    cdef double[LEVELS + 2 * REACH] padded
    cdef int k, i
    for i in range(REACH):
        padded[i] = padded[LEVELS + REACH + i] = 0
    for i in range(LEVELS):
        padded[REACH + i] = histogram[i]
    for k in range(STEPS):
        steps[k] = 0
    for i in range(2 * REACH):
        for k in range(STEPS):
            steps[k] += bell[i] * padded[k * STRIDE + 2 + i]


cdef void shape_curve(double *curve, const double *recent, const double *plain,
                      const double *detail, const double *bell, const Recipe *r) noexcept nogil:
    cdef double[STEPS] wanted, above, low, high, pixels, slopes
    cdef Guard guard = Guard(STEPS, &wanted[0], &above[0], &low[0], &high[0])
    cdef double total = 0, texture, clear_of_black, faint = r.faint / LEVELS
    cdef int k
    blur_to_steps(wanted, detail, bell)
    blur_to_steps(pixels, plain, bell)
    for k in range(STEPS):
        texture = ramp(wanted[k] / (pixels[k] * r.textured + 1e-12))
        clear_of_black = ramp(k * STRIDE / r.toe - 1)
        low[k] = r.min_slope
        high[k] = 1 + clear_of_black * (r.flat_slope + texture * (r.max_slope - r.flat_slope) - 1)
        wanted[k] = pow(wanted[k] + faint, r.power)
        total += wanted[k]
    for k in range(STEPS):
        wanted[k] *= STEPS / total
    shares_above(above, recent, LEVELS, STRIDE)
    solve(&guard, slopes)
    curve[0] = 0
    for k in range(LEVELS - 1):
        curve[k + 1] = curve[k] + slopes[k // STRIDE]


def auto_curves(const double[:, ::1] recent, const double[:, ::1] plain,
                const double[:, ::1] detail, recipe):
    """Return a curve for each row of histograms. It keeps the mean of `recent`."""
    cdef int count = recent.shape[0], i
    if not (count == plain.shape[0] == detail.shape[0]
            and LEVELS == recent.shape[1] == plain.shape[1] == detail.shape[1]):
        raise ValueError("needs the survey's histograms")
    cdef Recipe r
    r.blur, r.power, r.faint, r.min_slope, r.max_slope, r.flat_slope, r.textured, r.toe = recipe
    result = np.empty((count, LEVELS))
    cdef double[:, ::1] curves = result
    cdef double[2 * REACH] bell
    with nogil:
        for i in range(2 * REACH):
            bell[i] = exp(-0.5 * ((i - REACH + 0.5) / r.blur) ** 2) / (r.blur * 2.5066)
        for i in range(count):
            shape_curve(&curves[i, 0], &recent[i, 0], &plain[i, 0], &detail[i, 0], bell, &r)
    return result
