# The one dither, and changes of bit depth.
#
# The dither is ordered, and never changes in time. The threshold at (x, y) has the rank
# 7 (x + 13 y) mod 16. So every row and every column holds each of the sixteen thresholds equally
# often, and none can show as a stripe. These two factors keep the pattern's energy at high
# frequencies, where the eye does not see it.

cdef enum:
    DITHER_ROW_SHIFT = 13

cdef bytes DITHERING = bytes([(7 * x % DITHER_PERIOD) * 4 + 2 for x in range(DITHER_PERIOD)])
cdef bytes ROUNDING = bytes([1 << DITHER_BITS - 1] * DITHER_PERIOD)

WORKING_BITS = WORKING_DEPTH


cdef bytes thresholds_for(int width, bint dither):
    """Return thresholds from which `threshold_row` can take any row of this width."""
    return (DITHERING if dither else ROUNDING) * (width // DITHER_PERIOD + 3)


cdef inline const uint8_t *threshold_row(const uint8_t *thresholds, int y) noexcept nogil:
    return thresholds + (y % DITHER_PERIOD) * DITHER_ROW_SHIFT % DITHER_PERIOD


def dither_pattern():
    """Return the 16x16 thresholds, each a fraction of a code that is added before rounding down."""
    cdef bytes thresholds = thresholds_for(DITHER_PERIOD, True)
    rows = [list(threshold_row(thresholds, y)[:DITHER_PERIOD]) for y in range(DITHER_PERIOD)]
    return np.array(rows) / (1 << DITHER_BITS)


cdef void convert_rows(const Picture *dst, const Picture *src, int plane, int top, int bottom,
                       const uint8_t *thresholds) noexcept nogil:
    """Bring some rows of one plane to the depth of `dst`."""
    cdef bint widens = dst.coding.depth > src.coding.depth
    cdef const Coding *shallow = &src.coding if widens else &dst.coding
    cdef const Coding *deep = &dst.coding if widens else &src.coding
    cdef bint whites_differ = shallow.white << (deep.depth - shallow.depth) != deep.white
    cdef DepthChange change = DepthChange(shallow.depth, deep.depth, whites_differ and not plane)
    cdef const Plane *source = &src.planes[plane]
    cdef const Plane *target = &dst.planes[plane]
    cdef int y
    for y in range(top, bottom):
        if shallow.depth == deep.depth:
            memcpy(row(target, y), row(source, y), <size_t>source.width << (deep.depth > 8))
        elif widens:
            kernels.widen(<uint16_t *>row(target, y), row(source, y), source.width, &change)
        else:
            kernels.narrow(row(target, y), <uint16_t *>row(source, y),
                           threshold_row(thresholds, y), source.width, &change)


def convert_depth(source, target):
    """Fill `target` with the same picture at its own depth, which is dithered if it is less."""
    cdef Picture src = picture_of(source), dst = picture_like(target, &src, False)
    cdef bytes thresholds = thresholds_for(src.width, True)
    cdef const uint8_t *pattern = thresholds
    cdef int plane
    with nogil:
        for plane in range(3 if src.coloured else 1):
            convert_rows(&dst, &src, plane, 0, src.planes[plane].height, pattern)
