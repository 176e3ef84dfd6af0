# Takes a plane through kernels/sharpen.h.

cdef enum:
    SHARPEN_REACH = 3


def sharpen(source, target, double gain, double noise, int top=0, int bottom=INT_MAX):
    """Fill these rows of `target`. `gain` is up to 4, and `noise` a deviation in codes."""
    cdef CleanupKernels kernels = current_kernels()
    cdef Plane src = plane_of(source), dst = plane_of(target, &src)
    if not (0 <= gain <= 4 and 0 <= noise <= WORKING_TOP):
        raise ValueError("the gain or the noise is out of range")
    cdef int16_t[:, ::1] lines = np.empty((4, src.width + 2 * SHARPEN_REACH), np.int16)
    cdef const uint16_t *rows[2 * SHARPEN_REACH + 1]
    cdef int16_t *columns[4]
    cdef int y, i, x
    for i in range(4):
        columns[i] = &lines[i, SHARPEN_REACH]
    with nogil:
        for y in range(max(top, 0), min(bottom, src.height)):
            for i in range(2 * SHARPEN_REACH + 1):
                rows[i] = row(&src, clamp(y + i - SHARPEN_REACH, 0, src.height - 1))
            kernels.sharpen_columns(columns, rows, src.width)
            for i in range(4):
                for x in range(1, SHARPEN_REACH + 1):
                    columns[i][-x] = columns[i][0]
                    columns[i][src.width - 1 + x] = columns[i][src.width - 1]
            kernels.sharpen_row(row(&dst, y), row(&src, y), columns, src.width, <int>(gain * 4095),
                                <int>noise)
