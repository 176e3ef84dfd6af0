# Counting every pixel.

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
    with nogil:
        for y in range(src.height):
            if c.depth == 8:
                kernels.count8(&counters[0, 0], <uint8_t *>row(&src, y), src.width)
            else:
                kernels.count16(&counters[0, 0], <uint16_t *>row(&src, y), src.width, codes - 1)
        for code in range(codes):
            level = <int>((min(max(code, c.black), c.white) - c.black) * scale + 0.5)
            for lane in range(lanes):
                counts[level] += counters[code, lane]
    return result
