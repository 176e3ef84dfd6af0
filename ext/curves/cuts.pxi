# The searches for partition points that go step by step.

cdef double NORMAL_SHARE = 0.683  # of a normal distribution, within one deviation of its mean
cdef double ON_THE_LEVEL = 1e-6  # two equal bins lie exactly one deviation from their mean


cdef void split_part(const double *counts, int first, int end, char *is_point) noexcept nogil:
    cdef double mass = 0, mean = 0, variance = 0, inside = 0, deviation
    cdef int k, low, high
    if end - first < 2:
        return
    for k in range(first, end):
        mass += counts[k]
        mean += counts[k] * k
    if not mass > 0:
        return
    mean /= mass
    for k in range(first, end):
        variance += counts[k] * (k - mean) * (k - mean)
    deviation = sqrt(variance / mass) + ON_THE_LEVEL
    low = max(<int>ceil(mean - deviation), first)
    high = min(<int>floor(mean + deviation) + 1, end)
    for k in range(low, high):
        inside += counts[k]
    if not 0 < inside < NORMAL_SHARE * mass:
        return
    if low > first:
        is_point[low - 1] = True
    is_point[high - 1] = True
    split_part(counts, first, low, is_point)
    split_part(counts, low, high, is_point)
    split_part(counts, high, end, is_point)


def split_dominated(const double[::1] histogram, const Py_ssize_t[::1] edges):
    """Cut each part in three at mean ± deviation, until 68.3 % of every part lies inside.

    Return the points between all the parts, the old and the new.
    """
    cdef Py_ssize_t part, end = 1
    marks = np.zeros(histogram.shape[0], np.int8)
    cdef signed char[::1] is_point = marks
    check_edges(edges, histogram.shape[0])
    with nogil:
        for part in range(edges.shape[0] - 1):
            if edges[part] < edges[part + 1]:
                end = edges[part + 1]
                is_point[end - 1] = True
                split_part(&histogram[0], edges[part], end, <char *>&is_point[0])
    return np.flatnonzero(marks[:end - 1])


ctypedef struct Cluster:
    int first, last
    double mass


cdef int lightest_pair(const Cluster *clusters, int count, double weight, double ratio,
                       double width) noexcept nogil:
    """Return the first of the lightest two neighbours that may merge, or -1."""
    cdef int i, best = -1
    cdef double a, b, least = 0
    for i in range(count - 1):
        a, b = clusters[i].mass, clusters[i + 1].mass
        if ((best < 0 or a + b < least) and clusters[i + 1].last - clusters[i].first < width
                and (a + b <= weight or min(a, b) < ratio * max(a, b))):
            best, least = i, a + b
    return best


def merge_clusters(const double[::1] histogram, double weight, double ratio, double width):
    """Start with a cluster for each occupied bin, merge neighbours, and return their last levels.

    The lightest pair goes first. It must span `width` levels at most, and either hold `weight`
    pixels at most, or have one side lighter than `ratio` times the other.
    """
    cdef int count = 0, level, pair
    cdef char[::1] memory = np.empty((histogram.shape[0] + 1) * sizeof(Cluster), np.int8)
    cdef Cluster *clusters = <Cluster *>&memory[0]
    with nogil:
        for level in range(histogram.shape[0]):
            if histogram[level] > 0:
                clusters[count] = Cluster(level, level, histogram[level])
                count += 1
        pair = lightest_pair(clusters, count, weight, ratio, width)
        while pair >= 0:
            clusters[pair + 1].first = clusters[pair].first
            clusters[pair + 1].mass += clusters[pair].mass
            count -= 1
            memmove(&clusters[pair], &clusters[pair + 1], (count - pair) * sizeof(Cluster))
            pair = lightest_pair(clusters, count, weight, ratio, width)
    return np.array([clusters[level].last for level in range(count)], np.intp)


cdef inline double equalized_sum(double mass, double squares, double low,
                                 double high) noexcept nogil:
    """Return the sum of a part's pixels once equalized. `squares` sums its squared counts."""
    if not mass > 0:
        return 0
    return mass * low + (high - low) * (mass + min(max(squares / mass, 0.0), mass)) / 2


cdef int best_split(const double *counts, int first, int end, double low, double high,
                    double gap) noexcept nogil:
    cdef double mass = 0, squares = 0, before = 0, lower_mass = 0, lower_squares = 0
    cdef double middle, after, least = 0
    cdef int k, best = first
    for k in range(first, end):
        mass += counts[k]
        squares += counts[k] * counts[k]
        before += counts[k] * k
    for k in range(first, end):
        lower_mass += counts[k]
        lower_squares += counts[k] * counts[k]
        middle = low + (high - low) * (k + 1 - first) / (end - first)
        after = (equalized_sum(lower_mass, lower_squares, low, middle - gap)
                 + equalized_sum(mass - lower_mass, squares - lower_squares, middle, high - gap))
        if k == first or fabs(after - before) < least:
            best, least = k, fabs(after - before)
    return best


def least_error_splits(const double[::1] histogram, const Py_ssize_t[::1] edges,
                       const double[::1] bounds, double gap):
    """Return for each part the point at which to split it, so that its mean moves least.

    The part's range, between `bounds`, is split in proportion. Each side stops `gap` short.
    """
    check_edges(edges, histogram.shape[0])
    if bounds.shape[0] != edges.shape[0]:
        raise ValueError("needs a range for each part")
    result = np.empty(edges.shape[0] - 1, np.intp)
    cdef Py_ssize_t[::1] points = result
    cdef Py_ssize_t part
    with nogil:
        for part in range(points.shape[0]):
            points[part] = best_split(&histogram[0], edges[part], edges[part + 1], bounds[part],
                                      bounds[part + 1], gap)
    return result
