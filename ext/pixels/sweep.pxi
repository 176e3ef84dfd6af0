# Luma and chroma in one sweep, a band of rows at a time, while they are in the nearest cache.

cdef enum:
    BAND = 4  # rows of RGB that share their gains, as those of 4:2:0 do

ctypedef struct Sweep:
    Polyline[4] lines
    bint by_table  # the tables are finer than the segments
    Gains gains
    uint8_t *scratch  # 2 * BAND rows of luma


cdef inline void map_bytes(uint8_t *dst, const uint8_t *src, const Picture *p, int y,
                           const Sweep *s) noexcept nogil:
    if s.by_table:
        kernels.lookup8(dst, src, p.width, s.lines[y % 4].table)
    else:
        kernels.polyline8(dst, src, p.width, &s.lines[y % 4], &p.coding)


cdef void sweep_planes(const Picture *dst, const Picture *src, int phase, Sweep *s) noexcept nogil:
    cdef int chroma, y
    for chroma in range(0, chroma_rows(src), 2):
        for y in range(chroma << src.halved_down, min(chroma + 2 << src.halved_down, src.height)):
            if src.coding.depth == 8:
                map_bytes(<uint8_t *>row(&dst.planes[0], y), <uint8_t *>row(&src.planes[0], y), src,
                          phase + y, s)
            else:
                kernels.polyline16(<uint16_t *>row(&dst.planes[0], y),
                                   <uint16_t *>row(&src.planes[0], y), src.width,
                                   &s.lines[(phase + y) % 4], &src.coding)
        follow_luma(dst, src, chroma, &s.gains)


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
    cdef Picture after = semi_planar_rows(src, s.scratch + BAND * <Py_ssize_t>src.width)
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
    cdef uint8_t *after = s.scratch + BAND * width
    cdef int channels = src.planes[0].channels, band, top, rows, upper, lower, y
    cdef Gains *g = &s.gains
    cdef Sites in_order = g.sites
    cdef Coding coding = src.coding
    if src.blue_first:  # the gains must know which is red, to spare skin
        in_order.red, in_order.blue = g.sites.blue, g.sites.red
        coding.red_weight, coding.blue_weight = coding.blue_weight, coding.red_weight
    for band in range((src.height + BAND - 1) // BAND):
        top = band * BAND
        rows = min(BAND, src.height - top)
        for y in range(rows):
            luma_row(src, top + y, before + y * width)
            map_bytes(after + y * width, before + y * width, src, y, s)
        upper, lower = (rows - 1) // 2, rows // 2
        kernels.site_luma(g.sites.before, before + upper * width, before + lower * width, width,
                          True, &src.coding)
        kernels.site_luma(g.sites.after, after + upper * width, after + lower * width, width, True,
                          &src.coding)
        kernels.site_rgb(&in_order, <uint8_t *>row(&src.planes[0], top + upper),
                         <uint8_t *>row(&src.planes[0], top + lower), width, channels)
        kernels.chroma_gains(g.row, &g.sites, (width + 1) // 2, &g.saturation, &coding)
        for y in range(rows):
            kernels.scale_rgb(<uint8_t *>row(&dst.planes[0], top + y),
                              <uint8_t *>row(&src.planes[0], top + y), before + y * width,
                              after + y * width, g.row, width, channels)


def apply_smooth_curve(before, after, curve, saturation, double fineness=0):
    """Fill `after` with `before` under a curve that has no fine detail, and let chroma follow.

    The curve is as `apply_curve` takes it. The pictures may be `Packed`. With `fineness`, up to 1,
    8-bit pixels follow the curve itself and not its segments, which is slower.
    """
    cdef Picture src = picture_of(before, False, True), dst = picture_like(after, &src)
    cdef int last = curve.size - 1
    cdef const double *knots = doubles(curve, 2)
    cdef Sweep s
    _memory = start_gains(&s.gains, saturation, &src)
    scratch = bytearray(2 * BAND * <Py_ssize_t>src.width)
    s.scratch = <uint8_t *><char *>scratch
    with nogil:
        fill_polylines(s.lines, knots, last, &src.coding)
        s.by_table = 0 < fineness <= 1 and src.coding.depth == 8
        if s.by_table:
            refine_tables(s.lines, knots, last, &src.coding, fineness)
        if src.layout == RGB:
            sweep_rgb(&dst, &src, &s)
        elif src.layout in (YUYV, UYVY):
            sweep_yuyv(&dst, &src, &s)
        else:
            sweep_planes(&dst, &src, 0, &s)
