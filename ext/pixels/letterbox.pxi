# Looking inward from each edge for black bars.

cdef enum:
    LINE_SAMPLES = 64
    LINE_END = 8  # samples at each end of a line; subtitles keep clear of them

ctypedef struct Side:
    const char *origin  # a corner on this side
    Py_ssize_t inward, along  # bytes to the next line, and to the next pixel in a line
    int length, channels


cdef bint is_bar(const Side *side, int line, int dark, bint wide, bint subtitled) noexcept nogil:
    cdef const char *pixel
    cdef int i, code, lit = 0, lit_first = 0, lit_last = 0
    for i in range(LINE_SAMPLES):
        pixel = side.origin + line * side.inward
        pixel += (2 * i + 1) * <Py_ssize_t>side.length // (2 * LINE_SAMPLES) * side.along
        code = (<const uint16_t *>pixel)[0] if wide else <uint8_t>pixel[0]
        if side.channels > 2:
            code = (2 * <uint8_t>pixel[1] + code + <uint8_t>pixel[2]) // 4
        if code > dark:
            lit += 1
            lit_first += i < LINE_END
            lit_last += i >= LINE_SAMPLES - LINE_END
            if lit > LINE_SAMPLES // 8 and (not subtitled or lit_first > 2):
                return False
    if lit <= LINE_SAMPLES // 8:
        return True
    return subtitled and max(lit_first, lit_last) <= 2 and lit <= LINE_SAMPLES * 5 // 8


cdef int bar_depth(const Side *side, int lines, int dark, bint wide, bint subtitled) noexcept nogil:
    """Stride inward while the lines are bar, then walk the last stride."""
    cdef int depth = 0, stride = 4
    if not is_bar(side, 0, dark, wide, subtitled):
        return 0
    while depth + stride < lines and is_bar(side, depth + stride, dark, wide, subtitled):
        depth += stride
    while depth < lines and is_bar(side, depth, dark, wide, subtitled):
        depth += 1
    return depth


def dark_margins(planes, int dark):
    """Return how many lines at the top, bottom, left and right are nearly all `dark` or below."""
    cdef Picture p = picture_of(planes, False, True)
    cdef Plane src = p.planes[0]
    cdef bint wide = p.coding.depth > 8
    cdef Py_ssize_t size = src.channels << wide
    cdef int top = src.height // 2, bottom = top, left, right, inner
    cdef Side side = Side(src.data, size, src.stride, src.height, src.channels)
    left = bar_depth(&side, src.width // 2, dark, wide, False)
    side.origin, side.inward = src.data + (src.width - 1) * size, -size
    right = bar_depth(&side, src.width // 2, dark, wide, False)
    inner = src.width - left - right
    if inner > 0:
        side = Side(src.data + left * size, src.stride, size, inner, src.channels)
        top = bar_depth(&side, src.height // 2, dark, wide, True)
        side.origin, side.inward = row(&src, src.height - 1) + left * size, -src.stride
        bottom = bar_depth(&side, src.height // 2, dark, wide, True)
    return top, bottom, left, right
