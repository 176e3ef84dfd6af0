# One pass over a sample of the rows gives every statistic that steers the curve.

cdef enum:
    CELLS = 24  # of the thumbnail, each way
    SAMPLES_PER_ROW = 480


cdef inline int scatter(int n, int span) noexcept nogil:
    """Return an offset below `span` from the golden-ratio sequence, which no stripes can match."""
    return (<uint64_t><uint32_t>(<uint32_t>n * 2654435769u) * span) >> 32


cdef inline void tally(uint64_t *bins, const uint8_t *levels, const uint8_t *weights, int x,
                       int end, int step) noexcept nogil:
    """Count in the low half of each bin and add weight in the high half, in one addition."""
    while x < end:
        bins[levels[x]] += 1 + (<uint64_t>weights[x] << 32)
        x += step


def survey(luma, coding, int grid=1, int rows=6):
    """Return histograms and a thumbnail, both on a scale of 220 levels from black to white.

    The histograms are indexed [kind, tile row, tile column, level]. Kind 0 counts pixels and
    kind 1 weighs them by the detail around them; both are divided by the tile's pixel count.
    `rows` are sampled for each of the thumbnail's; 0 takes every pixel.
    """
    cdef Coding c = coding_of(coding)
    cdef Plane src = plane_of(luma, &c)
    if grid < 1 or CELLS % grid:
        raise ValueError("the grid must divide the thumbnail")
    histograms, thumbnail = np.empty((2, grid, grid, SURVEY_LEVELS)), np.empty((CELLS, CELLS))
    cdef double[:, :, :, ::1] shares = histograms
    cdef double[:, ::1] means = thumbnail
    cdef uint64_t[:, :, ::1] bins = np.zeros((grid, grid, SURVEY_LEVELS), np.uint64)
    cdef uint8_t[:, ::1] scratch = np.empty((2, src.width + 2 * SURVEY_REACH), np.uint8)
    cdef uint32_t[::1] sums = np.empty(src.width, np.uint32)
    cdef uint8_t *levels = &scratch[0, SURVEY_REACH]
    cdef uint8_t *weights = &scratch[1, 0]
    cdef bint every_pixel = rows < 1
    cdef int step = 1 if every_pixel else max(src.width // SAMPLES_PER_ROW, 1)
    cdef int top, span, count, first, y, left, right, sampled = 0
    cdef Py_ssize_t cell, i, tile  # each is multiplied by a side
    with nogil:
        for cell in range(CELLS):
            top = cell * src.height // CELLS
            span = max((cell + 1) * src.height // CELLS - top, 1)
            count = span if every_pixel else min(span, rows)
            memset(&sums[0], 0, src.width * sizeof(uint32_t))
            for i in range(count):
                sampled += 1
                first = i * span // count
                y = top + first + scatter(sampled, (i + 1) * span // count - first)
                if span >= 2 * count:  # take the two fields of interlaced video in turn
                    y = min((y & ~1) | (sampled & 1), src.height - 1)
                kernels.to_levels(levels, row(&src, y), src.width, &c)
                memset(levels - SURVEY_REACH, levels[0], SURVEY_REACH)
                memset(levels + src.width, levels[src.width - 1], SURVEY_REACH)
                kernels.weigh_detail(weights, levels, src.width)
                kernels.add_columns(&sums[0], levels, src.width)
                for tile in range(grid):
                    left = tile * src.width // grid
                    right = max((tile + 1) * src.width // grid, left + 1)
                    tally(&bins[cell * grid // CELLS, tile, 0], levels, weights,
                          left + sampled // 2 % step, right, step)
            average_cells(&means[cell, 0], &sums[0], src.width, count)
        for y in range(grid):
            for tile in range(grid):
                unpack(&shares[0, y, tile, 0], &shares[1, y, tile, 0], &bins[y, tile, 0])
    return histograms, thumbnail


cdef void average_cells(double *means, const uint32_t *sums, int width, int rows) noexcept nogil:
    cdef Py_ssize_t cell, x, left, right
    cdef uint32_t total
    for cell in range(CELLS):
        left = cell * width // CELLS
        right = max((cell + 1) * width // CELLS, left + 1)
        total = 0
        for x in range(left, right):
            total += sums[x]
        means[cell] = total / (<double>rows * (right - left))


cdef void unpack(double *plain, double *detail, const uint64_t *bins) noexcept nogil:
    cdef int level
    cdef uint32_t pixels = 0
    for level in range(SURVEY_LEVELS):
        pixels += <uint32_t>bins[level]
    cdef double share = 1.0 / pixels
    for level in range(SURVEY_LEVELS):
        plain[level] = <int32_t>bins[level] * share
        detail[level] = <uint32_t>(bins[level] >> 32) * share / DETAIL_FULL
