# Chroma that follows what was done to luma.

cdef Saturation saturation_of(saturation, const Coding *c) except *:
    """Take a `videohe.planes.Saturation`, whose floor is a share of the range."""
    cdef Saturation s
    s.amount, s.stretch, s.floor = saturation
    if not (0 <= s.amount <= 2 and 1 <= s.stretch <= 8 and 0 <= s.floor <= 1):
        raise ValueError("the saturation is out of range")
    s.floor *= (c.white - c.black) * 4 >> (c.depth - 8)
    return s


cdef void follow_luma(const Picture *dst, const Picture *src, int chroma, int16_t *sited,
                      const Saturation *saturation) noexcept nogil:
    """Write one row of chroma. `sited` has space for two."""
    cdef int width = src.planes[1].width, upper, lower
    upper, lower = luma_rows(src, chroma)
    kernels.site_luma(sited, row(&src.planes[0], upper), row(&src.planes[0], lower), src.width,
                      src.halved_across, &src.coding)
    kernels.site_luma(sited + width, row(&dst.planes[0], upper), row(&dst.planes[0], lower),
                      src.width, src.halved_across, &src.coding)
    kernels.scale_chroma(row(&dst.planes[1], chroma), row(&dst.planes[2], chroma),
                         row(&src.planes[1], chroma), row(&src.planes[2], chroma), sited,
                         sited + width, width, saturation, &src.coding)


def compensate_chroma(before, after, saturation):
    """Write `after`'s chroma from `before`'s and both lumas."""
    cdef Picture src = picture_of(before), dst = picture_like(after, &src)
    cdef Saturation s = saturation_of(saturation, &src.coding)
    cdef int16_t[::1] sited = np.empty(2 * src.width, np.int16)
    cdef int chroma
    with nogil:
        for chroma in range(chroma_rows(&src) if src.coloured else 0):
            follow_luma(&dst, &src, chroma, &sited[0], &s)
