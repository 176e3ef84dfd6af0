# Chroma that follows what was done to luma.

cdef Saturation saturation_of(saturation, const Coding *c) except *:
    """Take a `videohe.planes.Saturation`, whose floor is a share of the range."""
    cdef Saturation s
    s.amount, s.stretch, s.floor = saturation
    if not (0 <= s.amount <= 2 and 1 <= s.stretch <= 8 and 0 <= s.floor <= 1):
        raise ValueError("the saturation is out of range")
    s.floor *= (c.white - c.black) * 4 >> (c.depth - 8)
    return s


# Two rows of subsampled chroma share their gains, which halves the work. The gain changes far less
# from row to row than chroma itself does, so the error is well below that of the subsampling.
ctypedef struct Gains:
    Saturation saturation
    Sites sites
    int16_t *row


cdef bytearray start_gains(Gains *g, saturation, const Picture *p):
    """Return the memory that `g` points into."""
    cdef Py_ssize_t stride = whole_lines(sizeof(int16_t) * p.width) // sizeof(int16_t)
    cdef bytearray memory = bytearray(5 * sizeof(int16_t) * stride + CACHE_LINE)
    g.saturation, g.row = saturation_of(saturation, &p.coding), <int16_t *>first_line(memory)
    g.sites.before = g.row + stride
    g.sites.after = g.sites.before + stride
    g.sites.red = g.sites.after + stride
    g.sites.blue = g.sites.red + stride
    return memory


cdef void follow_rows(const Picture *dst, const Picture *src, int first, int last,
                      Gains *g) noexcept nogil:
    """Write one or two rows of chroma by the same gains."""
    cdef int width = src.planes[1].width, step = src.planes[1].channels, upper, lower, plane, y
    cdef const Coding *c = &src.coding
    upper, lower = luma_rows(src, first)
    if last > first:
        upper, lower = lower, lower + 1
    if g.saturation.amount:
        kernels.site_luma(g.sites.before, row(&src.planes[0], upper), row(&src.planes[0], lower),
                          src.width, src.halved_across, c)
        kernels.site_luma(g.sites.after, row(&dst.planes[0], upper), row(&dst.planes[0], lower),
                          src.width, src.halved_across, c)
        kernels.site_chroma(g.sites.blue, row(&src.planes[1], first), row(&src.planes[1], last),
                            width, step, c.blue_weight, c)
        kernels.site_chroma(g.sites.red, row(&src.planes[2], first), row(&src.planes[2], last),
                            width, step, c.red_weight, c)
        kernels.chroma_gains(g.row, &g.sites, width, &g.saturation, c)
    for plane in range(1, 4 - step):
        for y in range(first, last + 1):
            if g.saturation.amount:
                kernels.scale_chroma(row(&dst.planes[plane], y), row(&src.planes[plane], y), g.row,
                                     width, step, c)
            else:
                memcpy(row(&dst.planes[plane], y), row(&src.planes[plane], y),
                       <size_t>width * step << (c.depth > 8))


cdef void follow_luma(const Picture *dst, const Picture *src, int first, Gains *g) noexcept nogil:
    """Write an even row of chroma, and the one after it if there is one."""
    cdef int last = min(first + 1, chroma_rows(src) - 1), y
    if src.halved_across and not src.interlaced:
        follow_rows(dst, src, first, last, g)
    elif src.coloured:
        for y in range(first, last + 1):
            follow_rows(dst, src, y, y, g)


def compensate_chroma(before, after, saturation):
    """Write `after`'s chroma from `before`'s and both lumas."""
    cdef Picture src = picture_of(before), dst = picture_like(after, &src)
    cdef Gains gains
    cdef int chroma
    _memory = start_gains(&gains, saturation, &src)
    with nogil:
        for chroma in range(0, chroma_rows(&src), 2):
            follow_luma(&dst, &src, chroma, &gains)
