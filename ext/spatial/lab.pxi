# CIELAB lightness of YCbCr planes, taken as sRGB under D65. L* is 116 f(Y) - 16, and a* and b* are
# differences of f(X), f(Y) and f(Z). So one step added to all three changes the lightness alone.
#
# A row goes through one stage at a time, as three runs of `width` floats: R, G, B or X, Y, Z.

cdef enum:
    KNOTS = 4096  # read between them, the tables are good to about one 16-bit code
    LIGHTNESS_LEVELS = 256

ctypedef struct Colours:
    Range luma
    float chroma_zero, red_weight, blue_weight
    float per_luma, per_cb, per_cr  # what a code adds to grey, to blue and to red, from 0 to 1
    int down, across  # 1 where chroma is halved

cdef float[KNOTS + 1] TO_LIGHT, FROM_LIGHT, CUBE_ROOT
cdef float[3][3] TO_XYZ, FROM_XYZ


cdef fill_tables():
    global TO_LIGHT, FROM_LIGHT, CUBE_ROOT, TO_XYZ, FROM_XYZ
    x = np.linspace(0, 1, KNOTS + 1)
    TO_LIGHT = np.where(x > 0.04045, ((x + 0.055) / 1.055) ** 2.4, x / 12.92).tolist()
    FROM_LIGHT = np.where(x > 0.0031308, 1.055 * x ** (1 / 2.4) - 0.055, x * 12.92).tolist()
    CUBE_ROOT = np.where(x > 216. / 24389, np.cbrt(x), x * 841 / 108 + 4. / 29).tolist()
    matrix = np.array([[0.412453, 0.357580, 0.180423],
                       [0.212671, 0.715160, 0.072169],
                       [0.019334, 0.119193, 0.950227]])
    matrix /= matrix.sum(axis=1, keepdims=True)  # relative to white
    TO_XYZ, FROM_XYZ = matrix.tolist(), np.linalg.inv(matrix).tolist()


fill_tables()


cdef Colours colours_of(planes) except *:
    coding = planes.coding
    cdef Colours c
    c.luma = range_of(coding)
    c.chroma_zero = 1 << (coding.depth - 1)
    c.red_weight, c.blue_weight = coding.red_weight, coding.blue_weight
    chroma_span = 224 << (coding.depth - 8) if coding.limited else coding.white
    c.per_luma = 1. / (coding.white - coding.black)
    c.per_cb = 2 * (1 - coding.blue_weight) / chroma_span
    c.per_cr = 2 * (1 - coding.red_weight) / chroma_span
    c.down = c.across = 0
    if planes.chroma:
        (height, width), chroma = planes.luma.shape, planes.chroma[0].shape
        c.down, c.across = chroma[0] < height, chroma[1] < width
        if chroma != ((height + c.down) >> c.down, (width + c.across) >> c.across):
            raise ValueError("chroma must be whole or halved")
    return c


cdef void to_rgb(float *rgb, const pixel *luma, const pixel *cb, const pixel *cr, Py_ssize_t width,
                 Colours c) noexcept nogil:
    cdef float grey, red, blue, green, green_weight = 1 - c.red_weight - c.blue_weight
    cdef Py_ssize_t x
    for x in range(width):
        rgb[x], rgb[2 * width + x] = cr[x >> c.across], cb[x >> c.across]
    for x in range(width):
        grey = (luma[x] - c.luma.black) * c.per_luma
        red = (rgb[x] - c.chroma_zero) * c.per_cr
        blue = (rgb[2 * width + x] - c.chroma_zero) * c.per_cb
        green = -(red * c.red_weight + blue * c.blue_weight) / green_weight
        rgb[x], rgb[width + x], rgb[2 * width + x] = grey + red, grey + green, grey + blue
    for x in range(3 * width):
        rgb[x] = clamp(rgb[x], 0, 1)


cdef void through(const float *table, float *out, const float *values,
                  Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(size):
        out[x] = clamp(values[x], 0, 1) * <int>KNOTS
    for x in range(size):
        out[x] = table_at(table, KNOTS, out[x])


cdef void times(float[3][3] matrix, float *out, const float *values,
                Py_ssize_t width) noexcept nogil:
    cdef float a, b, c
    cdef Py_ssize_t line, x
    for line in range(3):
        a, b, c = matrix[line][0], matrix[line][1], matrix[line][2]
        for x in range(width):
            out[x] = a * values[x] + b * values[width + x] + c * values[2 * width + x]
        out += width


cdef inline float lightness_level(float root) noexcept nogil:
    return clamp(<float>1.16 * root - <float>0.16, 0, 1) * (<int>LIGHTNESS_LEVELS - 1)


cdef void to_lightness(float *xyz, float *rgb, Py_ssize_t width) noexcept nogil:
    """Leave f(Y) in the second run of `xyz`."""
    through(TO_LIGHT, rgb, rgb, 3 * width)
    times(TO_XYZ, xyz, rgb, width)
    through(CUBE_ROOT, xyz + width, xyz + width, width)


cdef inline float cube(float root) noexcept nogil:
    if root > <float>(6. / 29):
        return root * root * root
    return (root - <float>(4. / 29)) * <float>(108. / 841)


cdef void relight_row(float *change, const float *rgb, float *work, Py_ssize_t width,
                      const float *steps, bint stepped) noexcept nogil:
    """Work out what the steps in lightness add to R, G and B. `work` holds four runs."""
    cdef float *step = work + 3 * width
    cdef float level
    cdef Py_ssize_t line, x
    through(TO_LIGHT, change, rgb, 3 * width)
    times(TO_XYZ, work, change, width)
    through(CUBE_ROOT, work, work, 3 * width)
    for x in range(width):
        level = lightness_level(work[width + x])
        step[x] = (steps[<int>(level + <float>0.5)] if stepped
                   else table_at(steps, LIGHTNESS_LEVELS - 1, level))
    for line in range(3):
        for x in range(width):
            work[line * width + x] = cube(work[line * width + x] + step[x])
    times(FROM_XYZ, change, work, width)
    through(FROM_LIGHT, change, change, 3 * width)
    for line in range(3):
        for x in range(width):  # without a step, the tables' error must not show either
            change[line * width + x] -= rgb[line * width + x]
            change[line * width + x] *= step[x] != 0


cdef void to_ycc(float *change, const pixel *luma, Py_ssize_t width, Colours c) noexcept nogil:
    """Turn a change of R, G and B into the new luma and the change of Cb and Cr, in codes."""
    cdef float red, green, blue, grey, inside
    cdef Py_ssize_t x
    for x in range(width):
        red, green, blue = change[x], change[width + x], change[2 * width + x]
        grey = green + c.red_weight * (red - green) + c.blue_weight * (blue - green)
        inside = in_range(luma[x], c.luma)
        change[x] = luma[x] + grey / c.per_luma
        change[width + x] = inside * (blue - grey) / c.per_cb
        change[2 * width + x] = inside * (red - grey) / c.per_cr


cdef void store_chroma(pixel *new, const pixel *old, const float *upper, const float *lower,
                       int width, int across, Range codes) noexcept nogil:
    """Add to each sample the mean change of the pixels that share it."""
    cdef int x, left, right
    for x in range((width + across) >> across):
        left = x << across
        right = min(left + across, width - 1)
        new[x] = <pixel>to_code(
            old[x] + (upper[left] + upper[right] + lower[left] + lower[right]) / 4, codes
        )
