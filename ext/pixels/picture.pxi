# A picture's three planes, and which rows of luma share a row of chroma.

ctypedef struct Picture:
    Plane[3] planes
    Coding coding
    int height, width
    bint coloured, halved_across, halved_down, interlaced


cdef Picture picture_of(planes, bint writable=False) except *:
    """Borrow the pixels of a `videohe.planes.Planes`."""
    cdef Picture p
    p.coding = coding_of(planes.coding)
    p.planes[0] = plane_of(planes.luma, &p.coding, writable)
    p.height, p.width = p.planes[0].height, p.planes[0].width
    p.interlaced, p.coloured = planes.interlaced, bool(planes.chroma)
    p.halved_across = p.halved_down = False
    if p.coloured:
        p.planes[1] = plane_of(planes.chroma[0], &p.coding, writable)
        p.planes[2] = plane_like(planes.chroma[1], &p.planes[1], &p.coding, writable)
        p.halved_across = p.planes[1].width < p.width
        p.halved_down = p.planes[1].height < p.height
        if (p.planes[1].height != (p.height + p.halved_down) >> p.halved_down
                or p.planes[1].width != (p.width + p.halved_across) >> p.halved_across):
            raise ValueError("chroma must be whole or halved")
    return p


cdef Picture picture_like(planes, const Picture *other, bint same_depth=True) except *:
    cdef Picture p = picture_of(planes, True)
    if (p.height != other.height or p.width != other.width or p.coloured != other.coloured
            or p.halved_across != other.halved_across or p.halved_down != other.halved_down
            or same_depth and p.coding.depth != other.coding.depth):
        raise ValueError("the pictures differ in size or depth")
    return p


cdef inline int chroma_rows(const Picture *p) noexcept nogil:
    return (p.height + p.halved_down) >> p.halved_down


cdef inline bint by_fields(const Picture *p, int y) noexcept nogil:
    """In interlaced 4:2:0, rows of chroma take the fields in turn, as rows of luma do."""
    return p.interlaced and p.halved_down and y | 3 < p.height


cdef inline int chroma_row(const Picture *p, int y) noexcept nogil:
    return (y >> 2 << 1) + (y & 1) if by_fields(p, y) else y >> p.halved_down


cdef inline (int, int) luma_rows(const Picture *p, int chroma) noexcept nogil:
    """Return the two rows of luma under a row of chroma, which may be the same."""
    cdef int upper = chroma << p.halved_down
    if by_fields(p, upper):
        upper -= chroma & 1
        return upper, upper + 2
    return upper, min(upper + p.halved_down, p.height - 1)


cdef inline int code_at(const char *line, Py_ssize_t x, const Coding *c) noexcept nogil:
    return (<const uint16_t *>line)[x] if c.depth > 8 else (<const uint8_t *>line)[x]


cdef void ycc_to_rgb(double[3][4] matrix, const Coding *c) noexcept nogil:
    """Fill in what takes codes of Y, Cb and Cr, and 1, to R'G'B' from 0 to 1."""
    cdef double kr = c.red_weight, kb = c.blue_weight
    cdef int i
    matrix[0][1], matrix[0][2] = 0, 2 * (1 - kr) / c.chroma_span
    matrix[2][1], matrix[2][2] = 2 * (1 - kb) / c.chroma_span, 0
    matrix[1][1] = -matrix[2][1] * kb / (1 - kr - kb)
    matrix[1][2] = -matrix[0][2] * kr / (1 - kr - kb)
    for i in range(3):
        matrix[i][0] = 1.0 / (c.white - c.black)
        matrix[i][3] = -c.black * matrix[i][0] - c.chroma_zero * (matrix[i][1] + matrix[i][2])
