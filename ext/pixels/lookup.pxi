# One curve for the whole plane.

cdef inline double code_through(const double[::1] curve, int code, const Coding *c) noexcept nogil:
    cdef int last = curve.shape[0] - 1
    cdef double codes_per_knot = (c.white - c.black) / <double>last, value
    if not c.black <= code <= c.white:
        return code
    value = curve_at(&curve[0], last, (code - c.black) / codes_per_knot) * codes_per_knot
    return min(max(value, 0.0) + c.black, <double>c.white)


cdef inline void set_entry(FineTable *table, int code, int fine) noexcept nogil:
    table.fine[code], table.whole[code] = fine, fine >> DITHER_BITS
    table.fraction[code] = fine & (1 << DITHER_BITS) - 1


cdef void lookup_bytes(const Plane *dst, const Plane *src, const double[::1] curve, const Coding *c,
                       const uint8_t *thresholds) noexcept nogil:
    cdef FineTable table
    cdef double value
    cdef int code, y
    for code in range(256):
        value = code_through(curve, code, c)
        if thresholds:
            set_entry(&table, code, <int>(value * (1 << DITHER_BITS) + 0.5))
        else:
            table.whole[code] = <uint8_t>(value + 0.5)
    for y in range(src.height):
        if thresholds:
            kernels.dithered_lookup8(<uint8_t *>row(dst, y), <uint8_t *>row(src, y),
                                     threshold_row(thresholds, y), src.width, &table)
        else:
            kernels.lookup8(<uint8_t *>row(dst, y), <uint8_t *>row(src, y), src.width, table.whole)


cdef void lookup_words(const Plane *dst, const Plane *src, const double[::1] curve, const Coding *c,
                       const uint8_t *thresholds) except *:
    """To be dithered, the results first get 16 bits."""
    cdef int top = (1 << c.depth) - 1, scale = 1 << (16 - c.depth if thresholds else 0), code, y
    cdef uint16_t[::1] table = np.empty(top + 2, np.uint16)  # a gather reads one entry too far
    cdef uint16_t[::1] fine = np.empty(src.width, np.uint16)
    cdef DepthChange change = DepthChange(c.depth, 16, False)
    with nogil:
        for code in range(top + 2):
            table[code] = <uint16_t>(code_through(curve, min(code, top), c) * scale + 0.5)
        for y in range(src.height):
            kernels.lookup16(&fine[0] if thresholds else <uint16_t *>row(dst, y),
                             <uint16_t *>row(src, y), src.width, &table[0], top)
            if thresholds:
                kernels.narrow(row(dst, y), &fine[0], threshold_row(thresholds, y), src.width,
                               &change)


def apply_curve(source, target, const double[::1] curve, coding, bint dither=False):
    """Map `source` into `target`, which may be the same plane.

    The curve's knots step evenly from black to white, and its values are in the same steps, so
    `arange(n)` is the identity for any n. Codes outside the range pass through. From the working
    depth on, steps are too fine to need the dither.
    """
    cdef Coding c = coding_of(coding)
    cdef Plane src = plane_of(source, &c), dst = plane_like(target, &src, &c, True)
    cdef bytes pattern = thresholds_for(src.width, True)
    cdef const uint8_t *thresholds = NULL
    if dither and c.depth < WORKING_DEPTH:
        thresholds = pattern
    if curve.shape[0] < 2:
        raise ValueError("a curve needs two knots")
    if c.depth > 8:
        lookup_words(&dst, &src, curve, &c, thresholds)
    else:
        with nogil:
            lookup_bytes(&dst, &src, curve, &c, thresholds)
