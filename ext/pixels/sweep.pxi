# Luma and chroma in one sweep, a few rows at a time, while they are in the nearest cache.

cdef enum:
    SWEEP_ROWS = 4  # of luma, which share one row of chroma gains

ctypedef struct Sweep:
    Polyline line
    bint by_table  # a table of every code is used, which is finer than the segments
    uint16_t *deep_table  # for more than 8 bits; otherwise it is the line's own
    const uint8_t *thresholds
    Gains gains
    uint8_t *scratch  # 2 * SWEEP_ROWS rows of luma


cdef inline void map_row(void *dst, const void *src, const Picture *p, int y,
                         const Sweep *s) noexcept nogil:
    cdef const uint8_t *thresholds = threshold_row(s.thresholds, y)
    if p.coding.depth > 8 and s.by_table:
        kernels.lookup16(<uint16_t *>dst, <uint16_t *>src, p.width, s.deep_table,
                         (1 << p.coding.depth) - 1)
    elif p.coding.depth > 8:
        kernels.polyline16(<uint16_t *>dst, <uint16_t *>src, thresholds, p.width, &s.line,
                           &p.coding)
    elif s.by_table:
        kernels.dithered_lookup8(<uint8_t *>dst, <uint8_t *>src, thresholds, p.width, &s.line.table)
    else:
        kernels.polyline8(<uint8_t *>dst, <uint8_t *>src, thresholds, p.width, &s.line, &p.coding)


cdef void sweep_planes(const Picture *dst, const Picture *src, int first_row, Sweep *s,
                       const Picture *narrower=NULL) noexcept nogil:
    """`first_row` places the dither. With `narrower`, `dst` is only a ring on the way to it."""
    cdef int chroma, top, bottom, plane, y
    for chroma in range(0, chroma_rows(src), 2):
        top, bottom = chroma << src.halved_down, min(chroma + 2 << src.halved_down, src.height)
        for y in range(top, bottom):
            # Each row fetches one of the next four rows of luma, and one of those of chroma.
            prefetch_row(src, 0, y + SWEEP_ROWS)
            prefetch_row(src, 1 + (y & 1), chroma + 2 + (y >> 1 & 1))
            map_row(row(&dst.planes[0], y), row(&src.planes[0], y), src, first_row + y, s)
        follow_luma(dst, src, chroma, &s.gains)
        if narrower:
            convert_rows(narrower, dst, 0, top, bottom, s.thresholds)
            for plane in range(1, 1 + 2 * src.coloured):
                convert_rows(narrower, dst, plane, chroma, min(chroma + 2, chroma_rows(src)),
                             s.thresholds)


cdef Picture semi_planar_rows(const Picture *packed, uint8_t *scratch) noexcept nogil:
    """Return a picture in `scratch`, whose rows are as `luma_row` leaves those of YUYV."""
    cdef Picture p = packed[0]
    cdef int plane
    p.layout = SEMI_PLANAR
    for plane in range(3):
        p.planes[plane].data = <char *>scratch + (p.width + plane - 1 if plane else 0)
        p.planes[plane].stride, p.planes[plane].channels = 2 * p.width, 2 if plane else 1
    return p


cdef void sweep_yuyv(const Picture *dst, const Picture *src, Sweep *s) noexcept nogil:
    cdef Picture before = semi_planar_rows(src, s.scratch)
    cdef Picture after = semi_planar_rows(src, s.scratch + SWEEP_ROWS * <Py_ssize_t>src.width)
    cdef int top, y, even = src.layout == UYVY  # the plane whose sample comes first
    for top in range(0, src.height, 2):
        before.height = min(2, src.height - top)
        for y in range(before.height):
            luma_row(src, top + y, <uint8_t *>row(&before.planes[0], y))
        sweep_planes(&after, &before, top, s)
        for y in range(before.height):
            kernels.join_pairs(<uint8_t *>row(&dst.planes[even], top + y),
                               <uint8_t *>row(&after.planes[even], y),
                               <uint8_t *>row(&after.planes[1 - even], y), src.width)


cdef void sweep_rgb(const Picture *dst, const Picture *src, Sweep *s) noexcept nogil:
    cdef Py_ssize_t width = src.width
    cdef uint8_t *before = s.scratch
    cdef uint8_t *after = s.scratch + SWEEP_ROWS * width
    cdef int channels = src.planes[0].channels, group, top, rows, upper, lower, y
    cdef Gains *g = &s.gains
    cdef Sites in_order = g.sites
    cdef Coding coding = src.coding
    if src.blue_first:  # the gains must know which is red, to spare skin
        in_order.red, in_order.blue = g.sites.blue, g.sites.red
        coding.red_weight, coding.blue_weight = coding.blue_weight, coding.red_weight
    for group in range((src.height + SWEEP_ROWS - 1) // SWEEP_ROWS):
        top = group * SWEEP_ROWS
        rows = min(SWEEP_ROWS, src.height - top)
        for y in range(rows):
            luma_row(src, top + y, before + y * width)
            map_row(after + y * width, before + y * width, src, top + y, s)
        upper, lower = (rows - 1) // 2, rows // 2
        kernels.site_luma(g.sites.before, before + upper * width, before + lower * width, width,
                          True, &src.coding)
        kernels.site_luma(g.sites.after, after + upper * width, after + lower * width, width, True,
                          &src.coding)
        kernels.site_rgb(&in_order, <uint8_t *>row(&src.planes[0], top + upper),
                         <uint8_t *>row(&src.planes[0], top + lower), width, channels)
        kernels.chroma_gains(g.row, &g.sites, (width + 1) // 2, &g.saturation, &coding)
        for y in range(rows):
            prefetch_row(src, 0, top + y + SWEEP_ROWS)
            kernels.scale_rgb(<uint8_t *>row(&dst.planes[0], top + y),
                              <uint8_t *>row(&src.planes[0], top + y), before + y * width,
                              after + y * width, g.row, width, channels)


def apply_smooth_curve(before, after, curve, saturation, double fineness=0):
    """Fill `after` with `before` under a curve that has no fine detail, and let chroma follow.

    The curve is as `apply_curve` takes it. The pictures may be `Packed`. With `fineness`, up to 1,
    pixels follow the curve itself and not its segments, which is slower. Planes may be written
    at a lower depth than they are read.
    """
    cdef Picture src = picture_of(before, False, True), dst = picture_like(after, &src, False), ring
    cdef bint narrows = dst.coding.depth != src.coding.depth
    if narrows and (src.layout != PLANAR or dst.coding.depth > src.coding.depth):
        raise ValueError("the pictures differ in depth")
    cdef int last = curve.size - 1
    cdef const double *knots = doubles(curve, 2)
    cdef Sweep s
    _memory = start_gains(&s.gains, saturation, &src)
    scratch = bytearray(2 * SWEEP_ROWS * <Py_ssize_t>src.width + CACHE_LINE)
    s.scratch = <uint8_t *>first_line(scratch)
    cdef bytes thresholds = thresholds_for(src.width, True)
    s.thresholds = thresholds
    _ring_memory = start_ring(&ring, &src, SWEEP_ROWS) if narrows else None
    s.by_table = 0 < fineness <= 1
    # A gather reads one entry beyond the last.
    deep_table = bytearray((2 << src.coding.depth) + 2 if s.by_table else 0)
    s.deep_table = <uint16_t *><char *>deep_table
    with nogil:
        fill_polyline(&s.line, knots, last, &src.coding)
        if s.by_table and src.coding.depth > 8:
            fill_deep_table(s.deep_table, &s.line, knots, last, &src.coding, fineness)
        elif s.by_table:
            refine_table(&s.line.table, knots, last, &src.coding, fineness)
        if src.layout == RGB:
            sweep_rgb(&dst, &src, &s)
        elif src.layout in (YUYV, UYVY):
            sweep_yuyv(&dst, &src, &s)
        elif narrows:
            sweep_planes(&ring, &src, 0, &s, &dst)
        else:
            sweep_planes(&dst, &src, 0, &s)
