# From `videohe.planes.Planes` to batches. The checks here are all that keeps the kernels in bounds.

ctypedef struct Plane:
    char *data
    Py_ssize_t stride
    int height, width

ctypedef struct Picture:
    Plane[3] planes
    int height, width, top_code
    bint wide, coloured, halved_across, halved_down, interlaced


cdef Plane plane_of(array, bint wide, bint writable) except *:
    """Borrow an array's samples. The caller's reference keeps them alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_STRIDED if writable else PyBUF_STRIDED_RO)
    try:
        if view.ndim != 2 or view.itemsize != 1 + wide or not view.len:
            raise ValueError("not a plane of this depth")
        if view.shape[1] > 1 and view.strides[1] != view.itemsize:
            raise ValueError("rows must be contiguous")
        return Plane(<char *>view.buf, view.strides[0], view.shape[0], view.shape[1])
    finally:
        PyBuffer_Release(&view)


cdef Picture picture_of(planes, bint writable=False) except *:
    cdef Picture p
    cdef int plane, depth = planes.coding.depth
    memset(&p, 0, sizeof(p))
    if planes.layout != "planar" or not 8 <= depth <= 16:
        raise ValueError("needs planes of 8 to 16 bits")
    p.wide, p.top_code, p.interlaced = depth > 8, (1 << depth) - 1, planes.interlaced
    p.planes[0], p.coloured = plane_of(planes.luma, p.wide, writable), bool(planes.chroma)
    p.height, p.width = p.planes[0].height, p.planes[0].width
    if p.coloured:
        cb, cr = planes.chroma
        p.planes[1], p.planes[2] = plane_of(cb, p.wide, writable), plane_of(cr, p.wide, writable)
        p.halved_across, p.halved_down = p.planes[1].width < p.width, p.planes[1].height < p.height
        for plane in range(1, 3):
            if (p.planes[plane].height != halved(p.height, p.halved_down)
                    or p.planes[plane].width != halved(p.width, p.halved_across)):
                raise ValueError("chroma must be whole or halved")
    return p


cdef inline int halved(int size, bint is_halved) noexcept nogil:
    return (size + is_halved) >> is_halved


cdef inline char *address(const Picture *p, int plane, int y, int x) noexcept nogil:
    return p.planes[plane].data + y * p.planes[plane].stride + (<Py_ssize_t>x << p.wide)


cdef inline int chroma_row(const Picture *p, int y) noexcept nogil:
    """In interlaced 4:2:0, rows of chroma take the fields in turn, as rows of luma do."""
    if p.interlaced and p.halved_down and y | 3 < p.height:
        return (y >> 2 << 1) + (y & 1)
    return y >> p.halved_down


cdef inline (int, int) luma_rows(const Picture *p, int row) noexcept nogil:
    """Return the two rows of luma under a row of chroma, or the only one twice."""
    cdef int y, upper = -1, lower = -1, first = row << p.halved_down
    for y in range(max(first - 1, 0), min(first + 3, p.height)):
        if chroma_row(p, y) == row:
            upper, lower = y if upper < 0 else upper, y
    return upper, lower


cdef check_alike(const Picture *a, const Picture *b):
    if (a.height != b.height or a.width != b.width or a.coloured != b.coloured
            or a.halved_across != b.halved_across or a.halved_down != b.halved_down):
        raise ValueError("the pictures differ in size")


cdef void read_batch(const ColourKernels *kernels, Batch *batch, const Picture *p, int y,
                     int left) noexcept nogil:
    """Fill a batch with codes. Beyond the end of the row, it repeats the last pixel."""
    cdef int plane, x, count = min(<int>BATCH, p.width - left)
    cdef const char *chroma
    kernels.read_codes(batch.channel[0], address(p, 0, y, left), count, p.wide)
    for plane in range(1, 3):
        if not p.coloured:
            memset(batch.channel[plane], 0, sizeof(float) * BATCH)
            continue
        chroma = address(p, plane, chroma_row(p, y), left >> p.halved_across)
        if p.halved_across:
            kernels.read_doubled(batch.channel[plane], chroma, halved(count, True), p.wide)
        else:
            kernels.read_codes(batch.channel[plane], chroma, count, p.wide)
    for plane in range(3):
        for x in range(count, BATCH):
            batch.channel[plane][x] = batch.channel[plane][count - 1]


cdef inline Batch *aligned(void *memory) noexcept nogil:
    """Return the next start of a cache line. A vector that straddles two takes twice as long."""
    return <Batch *>((<uintptr_t>memory + 63) & ~<uintptr_t>63)
