# A smooth curve as sixteen straight segments.

cdef enum:
    SPAN = 16  # 8-bit codes in a segment

cdef double LEAST_SLOPE = 0.15  # that fitting may leave, so that no shadow is crushed
cdef double MOST_SLOPE = 255.0 / (1 << SLOPE_BITS)


cdef inline double value_at(const double *curve, int last, double code, double black,
                            double white) noexcept nogil:
    cdef double per_knot = (white - black) / last
    if not black < code < white:
        return code
    return black + per_knot * min(max(curve_at(curve, last, (code - black) / per_knot), 0.0), last)


cdef void fit_knots(double *knots, const double *curve, int last, const Coding *c) noexcept nogil:
    """Fill in the values at the segments' ends, in 8-bit codes. Black and white stay in place.

    Each end moves by the sag of the segments beside it, so that they keep the curve's mean.
    """
    cdef double black = c.black / <double>(1 << c.depth - 8)
    cdef double white = c.white / <double>(1 << c.depth - 8), end
    cdef int first = <int>black // SPAN, top = <int>white // SPAN, k, i
    cdef double[SEGMENTS] sags, least, most
    for k in range(SEGMENTS + 1):
        knots[k] = value_at(curve, last, min(k * SPAN, white) if k <= top + 1 else k * SPAN, black,
                            white)
    for k in range(first, top + 1):
        end = min(<double>SPAN, white - k * SPAN)
        sags[k] = -(knots[k] + knots[k + 1]) / 2
        for i in range(4):
            sags[k] += value_at(curve, last, k * SPAN + end * (i + 0.5) / 4, black, white) / 4
        least[k] = min(max(knots[k + 1] - knots[k], 0.0), LEAST_SLOPE * end)
        most[k] = MOST_SLOPE * end
    for k in range(first + 1, top + 1):
        knots[k] += (sags[k - 1] + sags[k]) / 2
        knots[k] = min(max(knots[k], knots[k - 1] + least[k - 1]), knots[k - 1] + most[k - 1])
    for k in range(top, first, -1):
        knots[k] = max(min(knots[k], knots[k + 1] - least[k]), knots[k + 1] - most[k])
    knots[top + 1] = knots[top] + (white - knots[top]) * SPAN / (white - top * SPAN)


cdef void fill_narrow(Polyline *line, const double *knots, const Coding *c) noexcept nogil:
    cdef int k, code, start, slope, pin
    for k in range(SEGMENTS):
        slope = min(<int>((knots[k + 1] - knots[k]) / SPAN * (1 << SLOPE_BITS) + 0.5), 255)
        # The slope's rounding shows least when a segment is exact at its middle. But those that
        # hold black and white are exact there, or the dither would disturb both.
        pin = 0 if k == c.black // SPAN else c.white % SPAN if k == c.white // SPAN else SPAN // 2
        start = <int>((knots[k] + (knots[k + 1] - knots[k]) * pin / SPAN) * (1 << SLOPE_BITS) + 0.5)
        start -= slope * pin
        line.base[k], line.fraction[k] = start >> SLOPE_BITS, start & (1 << SLOPE_BITS) - 1
        line.slope[k] = slope
        for code in range(SPAN):
            set_entry(&line.table, k * SPAN + code, start + slope * code)
    for code in range(c.white + 1, 256):
        set_entry(&line.table, code, code << SLOPE_BITS)


cdef void fill_polyline(Polyline *line, const double *curve, int last,
                        const Coding *c) noexcept nogil:
    cdef double[SEGMENTS + 1] knots
    cdef int k
    fit_knots(knots, curve, last, c)
    if c.depth == 8:
        fill_narrow(line, knots, c)
        return
    for k in range(SEGMENTS):
        line.start[k] = min(<int>(knots[k] * 256 + 0.5), 65535)
        line.rise[k] = <int>(max(knots[k + 1] - knots[k], 0.0) * 256 + 0.5)


cdef void refine_table(FineTable *table, const double *curve, int last, const Coding *c,
                       double fineness) noexcept nogil:
    """Move a polyline's 8-bit table this far from its segments to the curve itself."""
    cdef int code
    cdef double exact
    for code in range(c.black + 1, c.white):
        exact = value_at(curve, last, code, c.black, c.white) * (1 << SLOPE_BITS)
        exact = table.fine[code] + fineness * (exact - table.fine[code])
        set_entry(table, code, <int>(exact + 0.5))


cdef void fill_deep_table(uint16_t *table, const Polyline *line, const double *curve, int last,
                          const Coding *c, double fineness) noexcept nogil:
    """Fill in every code of a deep picture, this far from the segments to the curve itself."""
    cdef int code, wide, up = 16 - c.depth, step = 1 << c.padding
    cdef double straight, exact
    for code in range(1 << c.depth):
        table[code] = code
        if c.black < code < c.white:
            wide = code << up
            straight = line.start[wide >> 12] + (wide & 4095) * line.rise[wide >> 12] / 4096.0
            straight /= 1 << up
            exact = value_at(curve, last, code, c.black, c.white)
            table[code] = <int>((straight + fineness * (exact - straight)) / step + 0.5) * step
