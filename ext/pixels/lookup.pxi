# One curve for the whole plane.

ctypedef fused pixel:
    uint8_t
    uint16_t


cdef void fill_tables(pixel[:, ::1] tables, const double[::1] curve, Coding *c) noexcept nogil:
    """Round the curve once: to nearest for one table, or by each dither threshold for four."""
    cdef int last = curve.shape[0] - 1, phases = tables.shape[0], code, phase
    cdef double codes_per_knot = (c.white - c.black) / <double>last, value
    for code in range(tables.shape[1]):
        value = code
        if c.black <= code <= c.white:
            value = curve_at(&curve[0], last, (code - c.black) / codes_per_knot) * codes_per_knot
            value = min(max(value, 0.0) + c.black, <double>c.white)
        for phase in range(phases):
            tables[phase, code] = <pixel>(value + (DITHER[phase] if phases > 1 else 0.5))


def apply_curve(source, target, const double[::1] curve, coding, bint dither=False):
    """Map `source` into `target`, which may be the same plane.

    The curve's knots step evenly from black to white, and its values are in the same steps, so
    `arange(n)` is the identity for any n. Codes outside the range pass through.
    """
    cdef Coding c = coding_of(coding)
    cdef Plane src = plane_of(source, &c), dst = plane_like(target, &src, &c, True)
    cdef int phases = 4 if dither else 1, top = (1 << c.depth) - 1, y
    cdef uint8_t[:, ::1] narrow
    cdef uint16_t[:, ::1] wide
    if curve.shape[0] < 2:
        raise ValueError("a curve needs two knots")
    if c.depth == 8:
        narrow = np.empty((phases, 256), np.uint8)
        with nogil:
            fill_tables(narrow, curve, &c)
            for y in range(src.height):
                kernels.lookup8(<uint8_t *>row(&dst, y), <uint8_t *>row(&src, y), src.width,
                                &narrow[y % phases, 0])
    else:
        wide = np.empty((phases, top + 2), np.uint16)  # a gather reads one entry too far
        with nogil:
            fill_tables(wide, curve, &c)
            for y in range(src.height):
                kernels.lookup16(<uint16_t *>row(&dst, y), <uint16_t *>row(&src, y), src.width,
                                 &wide[y % phases, 0], top)
