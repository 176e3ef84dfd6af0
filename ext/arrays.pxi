# Small arrays of doubles, without the microseconds that a typed memoryview costs to set up.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer

cdef object empty = np.empty


cdef double *doubles(array, Py_ssize_t count=0) except NULL:
    """Borrow a contiguous float64 array that holds `count` or more."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef double *data = <double *>view.buf
    cdef bint fits = view.format[0] == b"d" and view.len >= count * <Py_ssize_t>sizeof(double)
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"needs {count} doubles")
    return data
