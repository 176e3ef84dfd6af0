# Follows peaks or valleys in time. To Python, a peak is a row of three numbers.

ctypedef struct Peak:
    double position
    double presence  # rises to 1 while the peak is found, and falls to 0 while it is not
    double counts  # 1 or 0

cdef double APPEAR = 0.7, VANISH = 0.3  # presence at which a peak starts and stops to count
cdef double FORGOTTEN = 0.01


cdef int nearest(const double *positions, int count, int stride, double position) noexcept nogil:
    cdef int i, best = 0
    for i in range(1, count):
        if fabs(positions[i * stride] - position) < fabs(positions[best * stride] - position):
            best = i
    return best


cdef Peak updated(Peak peak, double position, double found, double weight) noexcept nogil:
    peak.position += weight * (position - peak.position)
    peak.presence += weight * (found - peak.presence)
    peak.counts = peak.presence > (VANISH if peak.counts else APPEAR)
    return peak


def follow_peaks(const double[:, ::1] earlier, const double[::1] found, double weight,
                 double reach):
    """Return the peaks after one more histogram, whose own peaks count by `weight`.

    An earlier peak and a found one are the same if each is the other's nearest, within `reach`.
    """
    cdef int olds = earlier.shape[0], news = found.shape[0], count = 0, i, j
    if earlier.shape[1] != 3:
        raise ValueError("a peak is three numbers")
    result = np.empty((olds + news, 3))
    cdef double[:, ::1] rows = result
    cdef Peak *peaks = <Peak *>&rows[0, 0]
    cdef const Peak *old = <const Peak *>&earlier[0, 0]
    cdef uint8_t[::1] claimed = np.zeros(news, np.uint8)
    with nogil:
        for i in range(olds):
            j = nearest(&found[0], news, 1, old[i].position)
            if (news and fabs(found[j] - old[i].position) <= reach
                    and nearest(&earlier[0, 0], olds, 3, found[j]) == i):
                peaks[count], claimed[j] = updated(old[i], found[j], 1, weight), True
                count += 1
            elif old[i].presence >= FORGOTTEN:
                peaks[count] = updated(old[i], old[i].position, 0, weight)
                count += 1
        for j in range(news):
            if not claimed[j]:
                peaks[count] = updated(Peak(found[j], 0, 0), found[j], 1, weight)
                count += 1
    return result[:count]
