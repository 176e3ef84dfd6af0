# The histogram of L*, and a curve on it.

cdef tuple chroma_of(planes):
    """Grey gets neutral chroma, so that one loop serves both."""
    neutral = 1 << (planes.coding.depth - 1)
    return planes.chroma or (np.full(planes.luma.shape, neutral, planes.luma.dtype),) * 2


def lightness_histogram(planes):
    """Count the pixels nearest to each of 256 even steps of L*."""
    chroma = chroma_of(planes)
    check_planes(planes.coding, (planes.luma,))
    check_planes(planes.coding, chroma)
    cdef Palette palette = palette_of(planes.luma, chroma, planes)
    if palette:
        return palette.count_lightness()
    return _count_lightness(planes.luma, chroma[0], chroma[1], planes)


def _count_lightness(const pixel[:, :] luma, const pixel[:, :] cb, const pixel[:, :] cr, planes):
    cdef Colours c = colours_of(planes)
    cdef uint32_t[::1] counts = np.zeros(LIGHTNESS_LEVELS, np.uint32)
    cdef int width = luma.shape[1], x, y
    cdef float[:, ::1] rgb = np.empty((3, width), np.float32), xyz = rgb.copy()
    with nogil:
        for y in range(luma.shape[0]):
            to_rgb(&rgb[0, 0], &luma[y, 0], &cb[y >> c.down, 0], &cr[y >> c.down, 0], width, c)
            to_lightness(&xyz[0, 0], &rgb[0, 0], width)
            for x in range(width):
                counts[<int>(lightness_level(xyz[1, x]) + <float>0.5)] += 1
    return np.asarray(counts, np.float64)


def apply_lightness_curve(before, after, curve, bint stepped):
    """Fill `after` with `before`, its L* mapped through a curve of 256 knots, a* and b* kept.

    `stepped` moves a pixel as far as its nearest knot moves, and reads nothing between knots.
    """
    old, new = chroma_of(before), chroma_of(after)
    check_planes(before.coding, (before.luma, after.luma))
    check_planes(before.coding, old + new)
    steps = (curve - np.arange(LIGHTNESS_LEVELS)) / (1.16 * (LIGHTNESS_LEVELS - 1))
    steps = steps.astype(np.float32)
    cdef Palette palette = palette_of(before.luma, old, before)
    if palette:
        palette.apply(after.luma, new[0], new[1], palette.changes(steps, stepped))
    else:
        _relight(before.luma, old[0], old[1], after.luma, new[0], new[1], steps, stepped, before)


def _relight(const pixel[:, :] luma, const pixel[:, :] cb, const pixel[:, :] cr,
             pixel[:, :] new_luma, pixel[:, :] new_cb, pixel[:, :] new_cr,
             const float[::1] steps, bint stepped, planes):
    cdef Colours c = colours_of(planes)
    cdef Range any_code = Range(0, (1 << planes.coding.depth) - 1, 0, 0)
    cdef int height = luma.shape[0], width = luma.shape[1], row, y, last = 0
    cdef float[:, ::1] rgb = np.empty((3, width), np.float32)
    cdef float[:, ::1] work = np.empty((4, width), np.float32)
    cdef float[:, :, ::1] changes = np.empty((2, 3, width), np.float32)  # of a chroma row's lines
    cdef float *change
    with nogil:
        for row in range(cb.shape[0]):
            for y in range(row << c.down, min((row + 1) << c.down, height)):
                last = y & c.down
                change = &changes[last, 0, 0]
                to_rgb(&rgb[0, 0], &luma[y, 0], &cb[row, 0], &cr[row, 0], width, c)
                relight_row(change, &rgb[0, 0], &work[0, 0], width, &steps[0], stepped)
                to_ycc(change, &luma[y, 0], width, c)
                store_row(&new_luma[y, 0], &luma[y, 0], change, width, c.luma)
            store_chroma(&new_cb[row, 0], &cb[row, 0], &changes[0, 1, 0], &changes[last, 1, 0],
                         width, c.across, any_code)
            store_chroma(&new_cr[row, 0], &cr[row, 0], &changes[0, 2, 0], &changes[last, 2, 0],
                         width, c.across, any_code)
