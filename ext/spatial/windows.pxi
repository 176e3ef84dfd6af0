# LHE in constant time per pixel. Each column keeps the histogram of its share of the window, and
# the window's histogram slides by one column in and one out.
#
# A histogram has two tiers of 16 running totals: the pixels in darker bands of 16 levels, and
# within each band the pixels at or below each level. So a rank is the sum of two counts, and a
# band is brought up to date only when a pixel needs it.

cdef enum:
    TIER = 16
    MAX_RADIUS = 127  # so that 16 bits count a window

ctypedef struct Tier:
    uint16_t totals[TIER]

cdef Tier[TIER + 1] STEPS  # STEPS[i] is one pixel counted from total i on
for step in range(TIER + 1):
    STEPS[step].totals = [total >= step for total in range(TIER)]


cdef inline void add_tier(Tier *tier, const Tier *other, int sign) noexcept nogil:
    cdef Tier added = other[0]  # a copy cannot overlap, so the loop becomes vector code
    cdef int i
    for i in range(TIER):
        tier.totals[i] += sign * added.totals[i]


cdef inline void count_in_columns(Tier *columns, Py_ssize_t stride, const uint8_t *levels,
                                  int width, int sign) noexcept nogil:
    """`columns` is indexed [band, column], with the coarse tier after the last band."""
    cdef int x, band
    for x in range(width):
        band = levels[x] // TIER
        add_tier(&columns[TIER * stride + x], &STEPS[band + 1], sign)
        add_tier(&columns[band * stride + x], &STEPS[levels[x] % TIER], sign)


cdef inline void slide(Tier *window, const Tier *columns, int was, int now,
                       int radius) noexcept nogil:
    """Move a tier of the window from one column to another, or sum it anew if that is less work."""
    cdef Tier moved = window[0]
    cdef int x
    if now - was > radius:
        memset(&moved, 0, sizeof(Tier))
        for x in range(now - radius, now + radius + 1):
            add_tier(&moved, &columns[x], 1)
    else:
        for x in range(was + 1, now + 1):
            add_tier(&moved, &columns[x + radius], 1)
            add_tier(&moved, &columns[x - radius - 1], -1)
    window[0] = moved


cdef void rank_row(uint16_t *ranks, const Tier *columns, Py_ssize_t stride, const uint8_t *levels,
                   int width, int radius) noexcept nogil:
    """Count, for each pixel, those in its window that are no brighter."""
    cdef Tier[TIER + 1] window
    cdef int[TIER + 1] at
    cdef int x, band
    for band in range(TIER + 1):
        at[band] = -radius - 1
    for x in range(width):
        band = levels[x] // TIER
        slide(&window[TIER], columns + TIER * stride, at[TIER], x, radius)
        slide(&window[band], columns + band * stride, at[band], x, radius)
        at[TIER] = at[band] = x
        ranks[x] = window[TIER].totals[band] + window[band].totals[levels[x] % TIER]


cdef inline int overlap(int centre, int radius, int size) noexcept nogil:
    return min(centre + radius + 1, size) - max(centre - radius, 0)


def equalize_windows(const pixel[:, :] source, pixel[:, :] target, coding, int radius,
                     float amount):
    """Move each pixel by `amount` toward its window's CDF. Windows end at the picture's edges."""
    check_planes(coding, (source.base, target.base))
    if not 1 <= radius <= MAX_RADIUS:
        raise ValueError(f"the radius must be 1 to {MAX_RADIUS}")
    cdef Range r = range_of(coding)
    cdef int height = source.shape[0], width = source.shape[1], x, y
    cdef Py_ssize_t stride = width + 2 * radius  # with empty columns on both sides
    cdef uint8_t[:, ::1] levels = framed_levels(source, r)
    cdef uint16_t[:, :, ::1] memory = np.zeros((TIER + 1, stride, TIER), np.uint16)
    cdef Tier *columns = <Tier *>&memory[0, radius, 0]
    cdef uint16_t[::1] ranks = np.empty(width, np.uint16)
    cdef float span = r.white - r.black, scale, equalized
    cdef float[::1] values = np.empty(width, np.float32)
    cdef const pixel *codes
    with nogil:
        for y in range(min(radius, height)):
            count_in_columns(columns, stride, &levels[y + 1, 1], width, 1)
        for y in range(height):
            if y + radius < height:
                count_in_columns(columns, stride, &levels[y + radius + 1, 1], width, 1)
            if y > radius:
                count_in_columns(columns, stride, &levels[y - radius, 1], width, -1)
            rank_row(&ranks[0], columns, stride, &levels[y + 1, 1], width, radius)
            codes = &source[y, 0]
            scale = span / overlap(y, radius, height)
            for x in range(width):
                equalized = r.black + scale * ranks[x] / overlap(x, radius, width)
                values[x] = codes[x] + amount * (equalized - codes[x])
            store_row(&target[y, 0], codes, &values[0], width, r)
