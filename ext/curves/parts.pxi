# Equalization of a histogram's parts.

cdef check_edges(const Py_ssize_t[::1] edges, Py_ssize_t levels):
    cdef Py_ssize_t part
    for part in range(edges.shape[0] - 1):
        if not 0 <= edges[part] <= edges[part + 1] <= levels:
            raise ValueError("edges must rise, within the histogram")


def equalize_parts(const double[::1] histogram, const Py_ssize_t[::1] edges,
                   const double[::1] starts, const double[::1] stops, bint centred=False):
    """Map levels edges[i] to edges[i + 1] - 1 onto starts[i]..stops[i] by their own CDF.

    A part without pixels becomes a straight line. Beyond the outer edges the curve is flat.
    `centred` counts half of a level's own pixels, not all.
    """
    cdef Py_ssize_t levels = histogram.shape[0], parts = edges.shape[0] - 1, part, k, first, end
    cdef double mass, below, share
    if parts < 1 or not parts == starts.shape[0] == stops.shape[0]:
        raise ValueError("needs a range for each part")
    check_edges(edges, levels)
    result = np.empty(levels)
    cdef double[::1] curve = result
    with nogil:
        curve[:edges[0]] = starts[0]
        curve[edges[parts]:] = stops[parts - 1]
        for part in range(parts):
            first, end = edges[part], edges[part + 1]
            mass = below = 0
            for k in range(first, end):
                mass += histogram[k]
            for k in range(first, end):
                below += histogram[k]
                if mass > 0:
                    share = (below - 0.5 * centred * histogram[k]) / mass
                else:
                    share = (k + 1.0 - first) / (end - first)
                curve[k] = starts[part] + (stops[part] - starts[part]) * share
    return result
