# A picture's three planes, and which rows of luma share a row of chroma.

cdef enum Layout:
    PLANAR, SEMI_PLANAR, YUYV, UYVY, RGB

cdef dict LAYOUTS = {"semi-planar": SEMI_PLANAR, "yuyv": YUYV, "uyvy": UYVY, "rgb": RGB, "bgr": RGB}

# Where samples are interleaved, a plane's `channels` is the step from one to the next.
# RGB has its three channels as planes.
ctypedef struct Picture:
    Plane[3] planes
    Coding coding
    Layout layout
    int height, width
    bint coloured, halved_across, halved_down, interlaced
    bint blue_first  # of RGB, whose weights are then swapped


cdef Picture picture_of(planes, bint writable=False, bint may_be_packed=False) except *:
    """Borrow the pixels of a `videohe.planes.Planes`, or of a `Packed`."""
    cdef Picture p
    p.coding, p.interlaced = coding_of(planes.coding), planes.interlaced
    p.layout, p.blue_first = LAYOUTS.get(planes.layout, PLANAR), planes.layout == "bgr"
    if p.layout == PLANAR:
        borrow_planar(&p, planes.luma, planes.chroma, writable)
    elif may_be_packed:
        borrow_packed(&p, planes.memory, writable)
    else:
        raise ValueError("needs planes")
    p.height, p.width = p.planes[0].height, p.planes[0].width
    p.halved_across = p.coloured and p.planes[1].width < p.width
    p.halved_down = p.coloured and p.planes[1].height < p.height
    if p.coloured and (p.planes[1].height != (p.height + p.halved_down) >> p.halved_down
                       or p.planes[1].width != (p.width + p.halved_across) >> p.halved_across):
        raise ValueError("chroma must be whole or halved")
    return p


cdef void borrow_planar(Picture *p, luma, chroma, bint writable) except *:
    p.planes[0], p.coloured = plane_of(luma, &p.coding, writable), bool(chroma)
    if p.coloured:
        p.planes[1] = plane_of(chroma[0], &p.coding, writable)
        p.planes[2] = plane_like(chroma[1], &p.planes[1], &p.coding, writable)
        if p.planes[1].channels * p.planes[2].channels != 1:
            raise ValueError("needs planes")
    if p.planes[0].channels != 1:
        raise ValueError("needs planes")


cdef void borrow_packed(Picture *p, memory, bint writable) except *:
    cdef Plane first = plane_of(memory[0], &p.coding, writable)
    cdef bint fits = p.coding.depth == 8
    p.planes[0], p.coloured = first, True
    if p.layout == SEMI_PLANAR:
        p.planes[1] = p.planes[2] = plane_of(memory[1], &p.coding, writable)
        p.planes[2].data += 1 + (p.coding.depth > 8)
        p.coding.padding = 6 * (p.coding.depth > 8)
        fits = p.coding.depth in (8, 16) and first.channels == 1 and p.planes[1].channels == 2
    elif p.layout == RGB:
        p.planes[1] = p.planes[2] = first
        p.planes[1].data += 1
        p.planes[2].data += 2
        if p.blue_first:
            p.coding.red_weight, p.coding.blue_weight = p.coding.blue_weight, p.coding.red_weight
        fits &= first.channels in (3, 4)
    else:
        p.planes[1] = Plane(first.data + (p.layout == YUYV), first.stride, first.height,
                            first.width // 2, 4, -1)
        p.planes[2] = p.planes[1]
        p.planes[2].data += 2
        p.planes[0].data += p.layout == UYVY
        fits &= first.channels == 2 and first.width % 2 == 0
    if not fits:
        raise ValueError("the pixels do not fit their layout")


cdef Picture picture_like(planes, const Picture *other, bint same_depth=True) except *:
    cdef Picture p = picture_of(planes, True, other.layout != PLANAR)
    if (p.height != other.height or p.width != other.width or p.coloured != other.coloured
            or p.halved_across != other.halved_across or p.halved_down != other.halved_down
            or p.layout != other.layout or p.planes[0].channels != other.planes[0].channels
            or same_depth and p.coding.depth != other.coding.depth):
        raise ValueError("the pictures differ in size or depth")
    return p


cdef bytearray start_ring(Picture *ring, const Picture *like, int rows):
    """Make `ring` a planar picture of the same format that holds only its last few rows.

    `rows` is a power of two. Return the memory that `ring` points into.
    """
    cdef Py_ssize_t stride = whole_lines(<Py_ssize_t>like.width << (like.coding.depth > 8))
    cdef bytearray memory = bytearray(3 * rows * stride + CACHE_LINE)
    cdef int plane
    ring[0] = like[0]
    for plane in range(3):
        ring.planes[plane].data = first_line(memory) + plane * rows * stride
        ring.planes[plane].stride, ring.planes[plane].row_mask = stride, rows - 1
    return memory


cdef const char *luma_row(const Picture *p, int y, uint8_t *scratch) noexcept nogil:
    """Return a contiguous row of luma. For YUYV, the chroma follows it in `scratch`."""
    cdef const uint8_t *line = <uint8_t *>row(&p.planes[0], y)
    if p.layout == RGB:
        kernels.rgb_luma(scratch, line, p.width, p.planes[0].channels, &p.coding)
    elif p.layout == YUYV:
        kernels.split_pairs(scratch, scratch + p.width, line, p.width)
    elif p.layout == UYVY:
        kernels.split_pairs(scratch + p.width, scratch, line - 1, p.width)
    else:
        return <const char *>line
    return <const char *>scratch


cdef inline void prefetch_row(const Picture *p, int plane, int y) noexcept nogil:
    """Start to bring a row into the cache, if there is such a row and it has memory of its own."""
    cdef const Plane *own = &p.planes[plane]
    if (not plane or p.coloured and p.layout == PLANAR) and y < own.height:
        prefetch(row(own, y), <size_t>own.width * own.channels << (p.coding.depth > 8))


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
