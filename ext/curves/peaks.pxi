# Follows peaks or valleys in time. To Python, a peak is a row of three numbers.

ctypedef struct Peak:
    double position
    double presence  # rises to 1 while the peak is found, and falls to 0 while it is not
    double counts  # 1 or 0

cdef double APPEAR = 0.7, VANISH = 0.3  # presence at which a peak starts and stops to count
cdef double FORGOTTEN = 0.01


cdef inline double distance(const Peak *a, const Peak *b) noexcept nogil:
    return fabs(a.position - b.position)


cdef inline int nearest(const Peak *peaks, int count, int start, const Peak *to) noexcept nogil:
    """Walk up the ordered peaks from `start`, which is not beyond the nearest."""
    while start + 1 < count and distance(&peaks[start + 1], to) <= distance(&peaks[start], to):
        start += 1
    return start


cdef int add_peak(Peak *peaks, int count, Peak peak, Peak toward, double weight) noexcept nogil:
    """Move a peak toward what was seen of it, and insert it in order. Return the new count."""
    cdef int at = count
    peak.position += weight * (toward.position - peak.position)
    peak.presence += weight * (toward.presence - peak.presence)
    peak.counts = peak.presence > (VANISH if peak.counts else APPEAR)
    while at and peaks[at - 1].position > peak.position:
        peaks[at] = peaks[at - 1]
        at -= 1
    peaks[at] = peak
    return count + 1


def follow_peaks(const double[:, ::1] earlier, const Py_ssize_t[::1] found, double weight,
                 double reach):
    """Return the peaks after one more histogram, whose own peaks count by `weight`.

    An earlier peak and a found one are the same if each is the other's nearest, within `reach`.
    All are in rising order.
    """
    cdef int olds = earlier.shape[0], news = found.shape[0], count = 0, i, j = 0, back = 0
    if earlier.shape[1] != 3:
        raise ValueError("a peak is three numbers")
    result = np.empty((olds + 2 * news, 3))
    cdef double[:, ::1] rows = result
    cdef const Peak *old = <const Peak *>&earlier[0, 0]
    cdef Peak *peaks = <Peak *>&rows[0, 0]
    cdef Peak *new = peaks + olds + news  # here `counts` marks those that are paired
    with nogil:
        for i in range(news):
            new[i] = Peak(found[i], 1, 0)
        for i in range(olds):
            if news:
                j = nearest(new, news, j, &old[i])
                back = nearest(old, olds, back, &new[j])
            if news and back == i and distance(&new[j], &old[i]) <= reach:
                count = add_peak(peaks, count, old[i], new[j], weight)
                new[j].counts = 1
            elif old[i].presence >= FORGOTTEN:
                count = add_peak(peaks, count, old[i], Peak(old[i].position, 0, 0), weight)
        for i in range(news):
            if not new[i].counts:
                count = add_peak(peaks, count, Peak(new[i].position, 0, 0), new[i], weight)
    return result[:count]
