# What the loops share. The checks here are all that keeps them in bounds.

ctypedef fused pixel:
    uint8_t
    uint16_t

ctypedef struct Range:
    int black, white, levels
    float codes_per_level


cdef Range range_of(coding) except *:
    return Range(coding.black, coding.white, coding.levels, coding.codes_per_level)


cdef check_planes(coding, planes):
    """Demand one size, the coding's sample type, and contiguous rows."""
    for plane in planes:
        if plane.shape != planes[0].shape or plane.ndim != 2 or not plane.size:
            raise ValueError("the planes differ in size")
        if plane.itemsize != 1 + (coding.depth > 8) or not plane[0].flags.c_contiguous:
            raise ValueError("needs contiguous rows of this depth")


cdef inline bint in_range(int code, Range r) noexcept nogil:
    return (code >= r.black) & (code <= r.white)


cdef inline float clamp(float value, float low, float high) noexcept nogil:
    return min(max(value, low), high)


cdef inline int to_code(float value, Range r) noexcept nogil:
    return <int>(clamp(value, r.black, r.white) + <float>0.5)


cdef inline float table_at(const float *table, int last, float position) noexcept nogil:
    """Read a table of knots 0..last between its knots."""
    cdef int knot = min(<int>position, last - 1)
    return table[knot] + (position - knot) * (table[knot + 1] - table[knot])


cdef void store_row(pixel *target, const pixel *source, const float *values, int width,
                    Range r) noexcept nogil:
    """Round the values into the range. Where the source lies outside it, that passes through."""
    cdef pixel black = r.black, white = r.white, old, new
    cdef Py_ssize_t x
    for x in range(width):
        old, new = source[x], <pixel>to_code(values[x], r)
        target[x] = old if (old < black) | (old > white) else new


cdef void to_levels(uint8_t *levels, const pixel *codes, int width, Range r) noexcept nogil:
    """Write the level nearest to each code."""
    cdef pixel black = r.black, white = r.white, above
    cdef float scale = 1 / r.codes_per_level
    cdef int x
    for x in range(width):
        above = min(max(codes[x], black), white) - black
        if pixel is uint8_t:
            levels[x] = above
        else:
            levels[x] = <uint8_t>(above * scale + <float>0.5)


cdef uint8_t[:, ::1] framed_levels(const pixel[:, :] luma, Range r):
    """Return the plane's levels inside a black frame, one pixel wide."""
    cdef int height = luma.shape[0], width = luma.shape[1], y
    cdef uint8_t[:, ::1] levels = np.empty((height + 2, width + 2), np.uint8)
    with nogil:
        levels[0, :] = 0
        levels[height + 1, :] = 0
        for y in range(height):
            levels[y + 1, 0] = levels[y + 1, width + 1] = 0
            to_levels(&levels[y + 1, 1], &luma[y, 0], width, r)
    return levels
