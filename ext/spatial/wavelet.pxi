# One level of the two-dimensional Daubechies 4-tap transform, there and back. Edges are mirrored,
# so a band holds (n + 3) // 2 samples each way. Bands are indexed [high down][high across].

ctypedef fused sample:
    uint8_t
    uint16_t
    float

cdef enum:
    HARD, SOFT, SEMI_SOFT, SEMI_HARD

cdef dict RULES = {"hard": HARD, "soft": SOFT, "semi-soft": SEMI_SOFT, "semi-hard": SEMI_HARD}


cdef inline float low_pass(float a, float b, float c, float d) noexcept nogil:
    return (<float>0.48296291314 * a + <float>0.83651630374 * b
            + <float>0.22414386804 * c - <float>0.12940952255 * d)


cdef inline float high_pass(float a, float b, float c, float d) noexcept nogil:
    return low_pass(-d, c, -b, a)


# The transform is orthogonal, so its inverse has the same taps. Two neighbours of the low band
# and two of the high band make an even sample and an odd one.
cdef inline float even(const float *low, const float *high, Py_ssize_t step) noexcept nogil:
    return low_pass(low[step], high[0], low[0], high[step])


cdef inline float odd(const float *low, const float *high, Py_ssize_t step) noexcept nogil:
    return low_pass(-high[0], low[step], -high[step], low[0])


cdef inline int mirrored(int i, int size) noexcept nogil:
    i = (i + 2 * size) % (2 * size)
    return min(i, 2 * size - 1 - i)


cdef void split_down(float *low, float *high, const sample *a, const sample *b, const sample *c,
                     const sample *d, int width) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(width):
        low[x] = low_pass(a[x], b[x], c[x], d[x])
    for x in range(width):
        high[x] = high_pass(a[x], b[x], c[x], d[x])


cdef void split_across(float *low, float *high, float *row, int width) noexcept nogil:
    """`row` has room for two samples before it and three after."""
    cdef Py_ssize_t x
    cdef float a, b, c, d
    for x in range(-2, 0):
        row[x] = row[mirrored(x, width)]
    for x in range(width, width + 3):
        row[x] = row[mirrored(x, width)]
    for x in range((width + 3) // 2):
        a, b, c, d = row[2 * x - 2], row[2 * x - 1], row[2 * x], row[2 * x + 1]
        low[x], high[x] = low_pass(a, b, c, d), high_pass(a, b, c, d)


cdef inline const sample *row_at(const sample[:, :] plane, int y) noexcept nogil:
    return &plane[mirrored(y, plane.shape[0]), 0]


def wavelet_split(const sample[:, :] plane):
    """Return the plane's four bands."""
    result = np.empty(band_shape(plane.base.shape), np.float32)
    check_bands(plane.base, result)
    cdef float[:, :, :, ::1] bands = result
    cdef int width = plane.shape[1], y, half
    cdef float[:, ::1] rows = np.empty((2, width + 5), np.float32)
    with nogil:
        for y in range(bands.shape[2]):
            split_down(&rows[0, 2], &rows[1, 2], row_at(plane, 2 * y - 2), row_at(plane, 2 * y - 1),
                       row_at(plane, 2 * y), row_at(plane, 2 * y + 1), width)
            for half in range(2):
                split_across(&bands[half, 0, y, 0], &bands[half, 1, y, 0], &rows[half, 2], width)
    return result


cdef void shrink(float *kept, const float *details, int size, float limit, int rule) noexcept nogil:
    cdef Py_ssize_t i
    cdef float x
    if rule == HARD:
        for i in range(size):
            x = details[i]
            kept[i] = x if fabsf(x) >= limit else 0
    elif rule == SOFT:
        for i in range(size):
            x = details[i]
            kept[i] = x - clamp(x, -limit, limit)
    elif rule == SEMI_SOFT:  # from nothing at the limit to all at twice the limit
        for i in range(size):
            x = details[i]
            kept[i] = clamp(2 * (x - clamp(x, -limit, limit)), -fabsf(x), fabsf(x))
    else:  # the non-negative garrote
        for i in range(size):
            x = details[i]
            kept[i] = x - limit * limit / x if fabsf(x) > limit else 0


cdef void join_across(float *row, const float *low, const float *high, int size) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(size - 1):
        row[2 * x], row[2 * x + 1] = even(low + x, high + x, 1), odd(low + x, high + x, 1)


cdef void join_down(sample *row, const float *low, const float *high, Py_ssize_t step,
                    bint is_odd, int width, Range r) noexcept nogil:
    cdef Py_ssize_t x
    if is_odd:
        for x in range(width):
            replace(row + x, odd(low + x, high + x, step), r)
    else:
        for x in range(width):
            replace(row + x, even(low + x, high + x, step), r)


cdef inline void replace(sample *old, float value, Range r) noexcept nogil:
    cdef int code
    if sample is float:
        old[0] = value
    else:
        code = to_code(value, r)
        old[0] = <sample>(code if in_range(old[0], r) else old[0])


def wavelet_join(sample[:, :] plane, const float[:, :, :, ::1] bands, coding, float limit,
                 str rule):
    """Rebuild the plane from `bands`, with their details shrunk by the rule at `limit`."""
    check_bands(plane.base, bands.base)
    cdef Range r = range_of(coding)
    cdef int height = plane.shape[0], width = plane.shape[1], size = bands.shape[3]
    cdef int how = RULES[rule], y, line, now, band
    cdef float[:, ::1] kept = np.empty((4, size), np.float32)
    cdef float[:, :, ::1] rows = np.empty((2, 2, 2 * size), np.float32)  # a ring of two pairs
    with nogil:
        for y in range(bands.shape[2]):
            now = y % 2
            for band in range(1, 4):
                shrink(&kept[band, 0], &bands[band // 2, band % 2, y, 0], size, limit, how)
            join_across(&rows[now, 0, 0], &bands[0, 0, y, 0], &kept[1, 0], size)
            join_across(&rows[now, 1, 0], &kept[2, 0], &kept[3, 0], size)
            for line in range(max(2 * y - 2, 0), min(2 * y, height)):
                join_down(&plane[line, 0], &rows[1 - now, 0, 0], &rows[1 - now, 1, 0],
                          &rows[now, 0, 0] - &rows[1 - now, 0, 0], line % 2, width, r)


cdef tuple band_shape(shape):
    return 2, 2, (shape[0] + 3) // 2, (shape[1] + 3) // 2


cdef check_bands(plane, bands):
    if not (plane.size and plane[0].flags.c_contiguous and bands.shape == band_shape(plane.shape)):
        raise ValueError("needs contiguous rows, and bands that fit them")
