# CIELAB lightness of YCbCr planes, taken as sRGB under D65. L* is 116 f(Y) - 16, and a* and b* are
# differences of f(X), f(Y) and f(Z). So one step added to all three changes the lightness alone.

cdef enum:
    KNOTS = 4096  # read between them, the tables are good to about one 16-bit code
    LIGHTNESS_LEVELS = 256

ctypedef struct Triple:
    float a, b, c

ctypedef struct Colours:
    Range luma
    float per_luma, per_chroma, chroma_zero, red_weight, blue_weight, red_to_green, blue_to_green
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
    c.per_luma = 1. / (coding.white - coding.black)
    c.per_chroma = 1. / (224 << (coding.depth - 8) if coding.limited else coding.white)
    c.chroma_zero = 1 << (coding.depth - 1)
    c.red_weight, c.blue_weight = coding.red_weight, coding.blue_weight
    c.red_to_green = -c.red_weight / (1 - c.red_weight - c.blue_weight)
    c.blue_to_green = -c.blue_weight / (1 - c.red_weight - c.blue_weight)
    c.down = c.across = 0
    if planes.chroma:
        (height, width), chroma = planes.luma.shape, planes.chroma[0].shape
        c.down, c.across = chroma[0] < height, chroma[1] < width
        if chroma != ((height + c.down) >> c.down, (width + c.across) >> c.across):
            raise ValueError("chroma must be whole or halved")
    return c


cdef inline float unit(float value) noexcept nogil:
    return clamp(value, 0, 1)


cdef inline Triple through(const float *table, Triple v) noexcept nogil:
    return Triple(table_at(table, KNOTS, unit(v.a) * <int>KNOTS),
                  table_at(table, KNOTS, unit(v.b) * <int>KNOTS),
                  table_at(table, KNOTS, unit(v.c) * <int>KNOTS))


cdef inline float dot(const float *row, Triple v) noexcept nogil:
    return row[0] * v.a + row[1] * v.b + row[2] * v.c


cdef inline Triple times(float[3][3] matrix, Triple v) noexcept nogil:
    return Triple(dot(matrix[0], v), dot(matrix[1], v), dot(matrix[2], v))


cdef inline float cube(float root) noexcept nogil:
    if root > <float>(6. / 29):
        return root * root * root
    return (root - <float>(4. / 29)) * <float>(108. / 841)


cdef inline Triple rgb_of(int luma, float cb, float cr, const Colours *c) noexcept nogil:
    cdef float grey = (luma - c.luma.black) * c.per_luma
    cdef float red = (cr - c.chroma_zero) * c.per_chroma * 2 * (1 - c.red_weight)
    cdef float blue = (cb - c.chroma_zero) * c.per_chroma * 2 * (1 - c.blue_weight)
    cdef float green = red * c.red_to_green + blue * c.blue_to_green
    return Triple(unit(grey + red), unit(grey + green), unit(grey + blue))


cdef inline float lightness_level(float root) noexcept nogil:
    return unit(<float>1.16 * root - <float>0.16) * (<int>LIGHTNESS_LEVELS - 1)


cdef inline Triple relit(Triple rgb, const float *steps, bint stepped,
                         const Colours *c) noexcept nogil:
    """Return what the step in lightness adds to Y, Cb and Cr, in codes."""
    cdef Triple roots = through(CUBE_ROOT, times(TO_XYZ, through(TO_LIGHT, rgb)))
    cdef float level = lightness_level(roots.b)
    cdef float step = table_at(steps, LIGHTNESS_LEVELS - 1,
                               <int>(level + <float>0.5) if stepped else level)
    if step == 0:
        return Triple(0, 0, 0)
    cdef Triple xyz = Triple(cube(roots.a + step), cube(roots.b + step), cube(roots.c + step))
    cdef Triple new = through(FROM_LIGHT, times(FROM_XYZ, xyz))
    cdef float red = new.a - rgb.a, green = new.b - rgb.b, blue = new.c - rgb.c
    cdef float grey = green + c.red_weight * (red - green) + c.blue_weight * (blue - green)
    return Triple(grey / c.per_luma, (blue - grey) / (2 * (1 - c.blue_weight) * c.per_chroma),
                  (red - grey) / (2 * (1 - c.red_weight) * c.per_chroma))


cdef tuple chroma_of(planes):
    """Grey gets neutral chroma, so that one loop serves both."""
    neutral = 1 << (planes.coding.depth - 1)
    return planes.chroma or (np.full(planes.luma.shape, neutral, planes.luma.dtype),) * 2


def lightness_histogram(planes):
    """Count the pixels nearest to each of 256 even steps of L*."""
    chroma = chroma_of(planes)
    check_planes(planes.coding, (planes.luma,))
    check_planes(planes.coding, chroma)
    return _count_lightness(planes.luma, chroma[0], chroma[1], planes)


def _count_lightness(const pixel[:, :] luma, const pixel[:, :] cb, const pixel[:, :] cr, planes):
    cdef Colours c = colours_of(planes)
    cdef uint32_t[::1] counts = np.zeros(LIGHTNESS_LEVELS, np.uint32)
    cdef int x, y, row, column
    cdef float light, root
    cdef Triple rgb
    with nogil:
        for y in range(luma.shape[0]):
            for x in range(luma.shape[1]):
                row, column = y >> c.down, x >> c.across
                rgb = rgb_of(luma[y, x], cb[row, column], cr[row, column], &c)
                light = dot(TO_XYZ[1], through(TO_LIGHT, rgb))
                root = table_at(CUBE_ROOT, KNOTS, light * <int>KNOTS)
                counts[<int>(lightness_level(root) + <float>0.5)] += 1
    return np.asarray(counts, np.float64)


def apply_lightness_curve(before, after, curve, bint stepped):
    """Fill `after` with `before`, its L* mapped through a curve of 256 knots, a* and b* kept.

    `stepped` moves a pixel as far as its nearest knot moves, and reads nothing between knots.
    """
    old, new = chroma_of(before), chroma_of(after)
    check_planes(before.coding, (before.luma, after.luma))
    check_planes(before.coding, old + new)
    steps = (curve - np.arange(LIGHTNESS_LEVELS)) / (1.16 * (LIGHTNESS_LEVELS - 1))
    _relight(before.luma, old[0], old[1], after.luma, new[0], new[1], steps.astype(np.float32),
             stepped, before)


def _relight(const pixel[:, :] luma, const pixel[:, :] cb, const pixel[:, :] cr,
             pixel[:, :] new_luma, pixel[:, :] new_cb, pixel[:, :] new_cr,
             const float[::1] steps, bint stepped, planes):
    cdef Colours c = colours_of(planes)
    cdef Range any_code = Range(0, (1 << planes.coding.depth) - 1, 0, 0)
    cdef int height = luma.shape[0], width = luma.shape[1], row, column, x, y, code, pixels
    cdef float blue, red, bluer, redder
    cdef Triple change
    with nogil:
        for row in range(cb.shape[0]):
            for column in range(cb.shape[1]):
                blue, red = cb[row, column], cr[row, column]
                bluer, redder, pixels = 0, 0, 0
                for y in range(row << c.down, min((row + 1) << c.down, height)):
                    for x in range(column << c.across, min((column + 1) << c.across, width)):
                        code = luma[y, x]
                        if in_range(code, c.luma):
                            change = relit(rgb_of(code, blue, red, &c), &steps[0], stepped, &c)
                            code = to_code(code + change.a, c.luma)
                            bluer += change.b
                            redder += change.c
                        new_luma[y, x] = <pixel>code
                        pixels += 1
                new_cb[row, column] = <pixel>to_code(blue + bluer / pixels, any_code)
                new_cr[row, column] = <pixel>to_code(red + redder / pixels, any_code)
