# Packed RGB or RGBA to and from full-range 4:4:4 `videohe.planes.Planes`.
# The planes may be `widened` from the depth of the RGB.

cdef Coding rgb_coding(planes) except *:
    return coding_of(planes.coding.unpadded())


cdef Plane packed_plane(image, const Coding *own, Coding *c, bint bgr) except *:
    cdef Plane packed = plane_of(image, own)
    if packed.channels not in (3, 4):
        raise ValueError("needs 3 or 4 channels")
    if bgr:
        c.red_weight, c.blue_weight = c.blue_weight, c.red_weight
    return packed


cdef void borrow_ycc(Plane *ycc, planes, const Plane *packed, const Coding *c, bint bgr) except *:
    for i, plane in enumerate((planes.luma, planes.chroma[bgr], planes.chroma[not bgr])):
        ycc[i] = plane_like(plane, packed, c, True)


cdef inline void **rows_of(void **rows, const Plane *ycc, int y) noexcept nogil:
    cdef int i
    for i in range(3):
        rows[i] = row(&ycc[i], y)
    return rows


def split_rgb(image, planes, bint bgr):
    """Convert `image` into `planes`."""
    cdef Coding c = coding_of(planes.coding), own = rgb_coding(planes)
    cdef Plane src = packed_plane(image, &own, &c, bgr)
    cdef Plane[3] ycc
    cdef void *rows[3]
    cdef int y
    borrow_ycc(ycc, planes, &src, &c, bgr)
    with nogil:
        for y in range(src.height):
            kernels.split_rgb(rows_of(rows, ycc, y), row(&src, y), src.width, src.channels,
                              own.depth, &c)


def merge_rgb(image, target, before, after, bint bgr):
    """Write into another array `image` plus the change from `before` to `after`."""
    cdef Coding c = coding_of(before.coding), own = rgb_coding(before)
    cdef Plane src = packed_plane(image, &own, &c, bgr), dst = plane_like(target, &src, &own, True)
    cdef Plane[3] was, now
    cdef void *old[3]
    cdef void *new[3]
    cdef bytes pattern = thresholds_for(src.width, c.depth > own.depth)
    cdef const uint8_t *thresholds = pattern
    cdef int y
    if dst.channels != src.channels:
        raise ValueError("the images differ in channels")
    borrow_ycc(was, before, &src, &c, bgr)
    borrow_ycc(now, after, &src, &c, bgr)
    with nogil:
        for y in range(src.height):
            kernels.merge_rgb(row(&dst, y), row(&src, y), rows_of(old, was, y),
                              rows_of(new, now, y), threshold_row(thresholds, y), src.width,
                              src.channels, own.depth, &c)
