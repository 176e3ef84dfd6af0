# From Python's objects to what the kernels take. The checks here are all that keeps them in bounds.

from cpython.buffer cimport PyBUF_STRIDED, PyBUF_STRIDED_RO, PyBuffer_Release, PyObject_GetBuffer

ctypedef struct Plane:
    char *data
    Py_ssize_t stride
    int height, width, channels
    int row_mask  # all ones, but for a ring of a few rows that stands in for a whole plane


cdef inline char *row(const Plane *plane, int y) noexcept nogil:
    return plane.data + (y & plane.row_mask) * plane.stride


cdef Coding coding_of(coding) except *:
    cdef Coding c
    cdef bint limited
    cdef int padding
    if level_in_use is None:
        cpu_level()
    c.depth, limited, _, c.red_weight, c.blue_weight, padding, _ = coding
    if not (8 <= c.depth <= 16 and 0 <= padding <= c.depth - 8):
        raise ValueError("the depth must be 8 to 16 bits")
    c.black = 16 << (c.depth - 8) if limited else 0
    c.white = 235 << (c.depth - 8) if limited else (1 << c.depth) - (1 << padding)
    c.chroma_zero, c.padding = 1 << (c.depth - 1), 0
    c.chroma_span = 224 << (c.depth - 8) if limited else c.white
    return c


cdef Plane plane_of(array, const Coding *coding, bint writable=False) except *:
    """Borrow an array's pixels. The caller's reference keeps them alive."""
    cdef Py_buffer view
    cdef Plane plane
    PyObject_GetBuffer(array, &view, PyBUF_STRIDED if writable else PyBUF_STRIDED_RO)
    try:
        if view.ndim not in (2, 3) or view.itemsize != 1 + (coding.depth > 8) or not view.len:
            raise ValueError("not a picture of this depth")
        plane.data, plane.stride, plane.row_mask = <char *>view.buf, view.strides[0], -1
        plane.height, plane.width = view.shape[0], view.shape[1]
        plane.channels = view.shape[2] if view.ndim == 3 else 1
        if (plane.width > 1 and view.strides[1] != plane.channels * view.itemsize
                or plane.channels > 1 and view.strides[2] != view.itemsize):
            raise ValueError("rows must be contiguous")
    finally:
        PyBuffer_Release(&view)
    return plane


cdef Plane plane_like(array, const Plane *other, const Coding *coding, bint writable) except *:
    cdef Plane plane = plane_of(array, coding, writable)
    if plane.height != other.height or plane.width != other.width:
        raise ValueError("the planes differ in size")
    return plane


cdef inline double curve_at(const double *curve, int last, double position) noexcept nogil:
    """Read a curve of knots 0..last between its knots."""
    cdef int knot = min(<int>position, last - 1)
    return curve[knot] + (position - knot) * (curve[knot + 1] - curve[knot])
