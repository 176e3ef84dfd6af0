# The blur of a thumbnail. As a product of matrices it would leave BLAS spinning on every core.

cdef double BLUR_REACH = 3.5  # in sigmas


def blurred(cells, double sigma):
    """Blur rows and columns by a Gaussian whose sigma is a share of each side."""
    if not 0 < sigma <= 1:
        raise ValueError("sigma is a share of the side")
    for _ in range(2):
        cells = blurred_down(np.ascontiguousarray(cells.T, np.float32), sigma)
    return cells


cdef blurred_down(const float[:, ::1] cells, double sigma):
    cdef Py_ssize_t height = cells.shape[0], width = cells.shape[1], y, other, x
    cdef double deviation = sigma * max(height - 1, 1)
    cdef Py_ssize_t reach = <Py_ssize_t>(BLUR_REACH * deviation)
    cdef float[::1] weights = np.empty(reach + 1, np.float32)
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] sums = result
    cdef float weight, total
    with nogil:
        for y in range(reach + 1):
            weights[y] = exp(-0.5 * (y / deviation) ** 2)
        for y in range(height):
            total = 0
            for other in range(max(y - reach, 0), min(y + reach + 1, height)):
                weight = weights[max(other - y, y - other)]
                total += weight
                for x in range(width):
                    sums[y, x] += weight * cells[other, x]
            for x in range(width):
                sums[y, x] /= total
    return result
