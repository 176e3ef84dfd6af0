# Chroma that follows what was done to luma.

def compensate_chroma(before, after, float amount):
    """Write `after`'s chroma from `before`'s and both lumas. Each is a `videohe.planes.Planes`."""
    cdef Coding c = coding_of(before.coding)
    cdef Plane was = plane_of(before.luma, &c), now = plane_like(after.luma, &was, &c, False)
    cdef Plane cb = plane_of(before.chroma[0], &c)
    cdef Plane cr = plane_like(before.chroma[1], &cb, &c, False)
    cdef Plane cb_out = plane_like(after.chroma[0], &cb, &c, True)
    cdef Plane cr_out = plane_like(after.chroma[1], &cb, &c, True)
    cdef int down = cb.height < was.height, half = cb.width < was.width, y, upper, lower
    if cb.height != (was.height + down) >> down or cb.width != (was.width + half) >> half:
        raise ValueError("chroma must be whole or halved")
    cdef int16_t[:, ::1] luma = np.empty((2, cb.width), np.int16)
    with nogil:
        for y in range(cb.height):
            upper = y << down
            lower = min(upper + down, was.height - 1)
            kernels.site_luma(&luma[0, 0], row(&was, upper), row(&was, lower), was.width, half, &c)
            kernels.site_luma(&luma[1, 0], row(&now, upper), row(&now, lower), was.width, half, &c)
            kernels.scale_chroma(row(&cb_out, y), row(&cr_out, y), row(&cb, y), row(&cr, y),
                                 &luma[0, 0], &luma[1, 0], cb.width, amount, &c)
