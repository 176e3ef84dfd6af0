# Counting every pixel.

cdef enum:
    PAIRS_FROM = 250000  # pixels; for fewer, clearing and folding the pairs does not pay


cdef void count_in_pairs(uint32_t[:, ::1] counters, const Plane *src, int width) except *:
    """Add the first `width` pixels of each row to the counters' first lane."""
    cdef uint32_t[:, ::1] pairs = np.zeros((256, 256), np.uint32)
    cdef uint32_t[256] by_second
    cdef uint32_t by_first
    cdef int y, first, second
    with nogil:
        for y in range(src.height):
            kernels.count_pairs(&pairs[0, 0], <uint8_t *>row(src, y), width)
        memset(by_second, 0, sizeof(by_second))
        for first in range(256):
            by_first = 0
            for second in range(256):
                by_first += pairs[first, second]
                by_second[second] += pairs[first, second]
            counters[first, 0] += by_first
        for second in range(256):
            counters[second, 0] += by_second[second]


def histogram(luma, coding, int levels):
    """Count the pixels nearest to each of `levels` even steps from black to white.

    Codes outside the range count as black or white.
    """
    cdef Coding c = coding_of(coding)
    cdef Plane src = plane_of(luma, &c)
    cdef int codes = 1 << c.depth, lanes = 8 if c.depth == 8 else 4, y, lane, code, level
    if levels < 2:
        raise ValueError("a histogram needs two levels")
    cdef double scale = (levels - 1.0) / (c.white - c.black)
    cdef uint32_t[:, ::1] counters = np.zeros((codes, lanes), np.uint32)
    result = np.zeros(levels)
    cdef double[::1] counts = result
    cdef int paired = 0
    if c.depth == 8 and <Py_ssize_t>src.width * src.height >= PAIRS_FROM:
        paired = src.width & ~15
        count_in_pairs(counters, &src, paired)
    with nogil:
        for y in range(src.height):
            if c.depth == 8:
                kernels.count8(&counters[0, 0], <uint8_t *>row(&src, y) + paired,
                               src.width - paired)
            else:
                kernels.count16(&counters[0, 0], <uint16_t *>row(&src, y), src.width, codes - 1)
        for code in range(codes):
            level = <int>((min(max(code, c.black), c.white) - c.black) * scale + 0.5)
            for lane in range(lanes):
                counts[level] += counters[code, lane]
    return result
