# One pass over a sample of the rows gives every statistic that steers the tone curve.

cdef enum:
    CELLS = 24  # of the thumbnail, each way
    SAMPLES_PER_ROW = 128  # for the whole picture; a grid of tiles takes four times as many
    MOST_ROWS = 512  # of a cell, and
    MOST_SAMPLES = 16384  # of a row, so that weights fit 32 bits

ctypedef struct Extremes:
    uint32_t[CELLS][STATS_LEVELS] darkest  # for each row of cells
    uint32_t[STATS_LEVELS] brightest
    uint32_t[CELLS] samples, outliers
    int[3][2] from_chroma  # what Cb and Cr add to R', G' and B', in 1/4096 of a level


cdef inline int scatter(int n, int span) noexcept nogil:
    """Return an offset below `span` from the golden-ratio sequence, which no stripes can match."""
    return (<uint64_t><uint32_t>(<uint32_t>n * 2654435769u) * span) >> 32


cdef inline int sampled_row(int top, int span, int i, int count, int serial) noexcept nogil:
    """Return a row from the i-th of `count` parts of a span."""
    cdef int first = <Py_ssize_t>i * span // count
    cdef int y = top + first + scatter(serial, <Py_ssize_t>(i + 1) * span // count - first)
    return (y & ~1) | (serial & 1) if span >= 2 * count else y  # the two fields in turn


cdef inline bint takes_extremes(int serial) noexcept nogil:
    return (serial + 1) & 2 != 0  # half of the rows, from both fields


cdef void prefetch_sampled_row(const Picture *p, int y, bint with_chroma) noexcept nogil:
    """The rows lie too far apart for the processor to guess the next."""
    cdef int plane
    for plane in range(3 if with_chroma else 1):
        prefetch_row(p, plane, chroma_row(p, y) if plane else y)


cdef inline void tally(uint64_t *bins, const uint8_t *levels, const uint8_t *weights, int x,
                       int end, int step) noexcept nogil:
    """Count in the low half of each bin and add weight in the high half, in one addition."""
    while x < end:
        bins[levels[x]] += 1 + (<uint64_t>(weights[x] & ~OUTLIER) << 32)
        x += step


cdef void tally_extremes(Extremes *e, const Picture *p, int y, int cell, const uint8_t *levels,
                         const uint8_t *weights, int x, int step) noexcept nogil:
    """Count each pixel's least and greatest channel, but for text and lamps."""
    cdef const char *first = row(&p.planes[1], chroma_row(p, y)) if p.coloured else NULL
    cdef const char *second = row(&p.planes[2], chroma_row(p, y)) if p.coloured else NULL
    cdef int cb, cr, red, green, blue, coarse = p.coding.depth - 8, least, most
    cdef int counted, samples = 0, outliers = 0
    cdef Py_ssize_t at, spacing = p.planes[1].channels if p.coloured else 0
    while x < p.width:
        least = most = levels[x]
        at = (x >> p.halved_across) * spacing
        if p.layout == RGB:
            red, green, blue = <uint8_t>first[at - 1], <uint8_t>first[at], <uint8_t>second[at]
            least = (min(red, green, blue) * STATS_LEVELS) >> 8
            most = (max(red, green, blue) * STATS_LEVELS) >> 8
        elif p.coloured:
            cb = (code_at(first, at, &p.coding) >> coarse) - 128
            cr = (code_at(second, at, &p.coding) >> coarse) - 128
            red, blue = cr * e.from_chroma[0][1] >> 12, cb * e.from_chroma[2][0] >> 12
            green = cb * e.from_chroma[1][0] + cr * e.from_chroma[1][1] >> 12
            least = max(least + min(red, green, blue, 0), 0)
            most = min(most + max(red, green, blue, 0), STATS_LEVELS - 1)
        counted = not weights[x] & OUTLIER
        e.darkest[cell][least] += counted
        e.brightest[most] += counted
        samples, outliers = samples + 1, outliers + 1 - counted
        x += step
    e.samples[cell] += samples
    e.outliers[cell] += outliers


cdef void sum_darkest(double *counts, const Extremes *e) noexcept nogil:
    """Leave out rows of subtitles, whose outline runs along them, where no step across shows it.

    Many such rows are a picture with highlights throughout.
    """
    cdef bint[CELLS + 2] has_text
    cdef int cell, level, rows = 0
    has_text[0] = has_text[CELLS + 1] = False
    for cell in range(CELLS):
        has_text[cell + 1] = e.outliers[cell] > e.samples[cell] // 64
        rows += has_text[cell + 1]
    cdef double weight, beside_text = min(max((rows - 5) / 4.0, 0.0), 1.0)
    memset(counts, 0, STATS_LEVELS * sizeof(double))
    for cell in range(CELLS):
        weight = beside_text if has_text[cell] | has_text[cell + 1] | has_text[cell + 2] else 1
        weight = 1 if cell < CELLS * 2 // 3 else weight  # subtitles keep to the lowest third
        for level in range(STATS_LEVELS):
            counts[level] += weight * <int32_t>e.darkest[cell][level]


cdef void start_extremes(Extremes *e, const Coding *c) noexcept nogil:
    cdef double[3][4] matrix
    cdef int i
    memset(e, 0, sizeof(Extremes))
    ycc_to_rgb(matrix, c)
    for i in range(6):
        e.from_chroma[i // 2][i % 2] = <int>(
            matrix[i // 2][1 + i % 2] * (STATS_LEVELS - 1) * (4096 << c.depth - 8))


def sample_statistics(planes, int grid=1, int rows=4):
    """Return histograms of the whole, those of a grid of tiles, and a signature.

    All have 220 levels from black to white. The whole's are indexed [kind, level]: the share of
    pixels, the same weighed by the detail around them, and the counts of each pixel's least and
    greatest channel. The tiles have the first two kinds, [kind, row, column, level], or are None.
    The signature is a 24x24 thumbnail followed by the CDF.
    `rows` are sampled for each of the thumbnail's; 0 takes every pixel.
    """
    cdef Picture p = picture_of(planes, False, True)
    if grid < 1 or CELLS % grid:
        raise ValueError("the grid must divide the thumbnail")
    whole, signature = empty((4, STATS_LEVELS)), empty(CELLS * CELLS + STATS_LEVELS)
    tiles = empty((2, grid, grid, STATS_LEVELS)) if grid > 1 else None
    cdef double *shares = doubles(whole)
    cdef double *means = doubles(signature)
    cdef double *by_tile = doubles(tiles) if grid > 1 else shares
    cdef Py_ssize_t size = grid * grid * STATS_LEVELS
    scratch = bytearray(8 * size + 8 * <Py_ssize_t>p.width + 2 * DETAIL_REACH)
    cdef uint64_t *bins = <uint64_t *><char *>scratch
    cdef uint32_t *sums = <uint32_t *>(bins + size)
    cdef uint8_t *weights = <uint8_t *>(sums + p.width)
    cdef uint8_t *unpacked = weights + p.width
    cdef uint8_t *levels = unpacked + 2 * <Py_ssize_t>p.width + DETAIL_REACH
    cdef int samples = MOST_SAMPLES if rows < 1 else SAMPLES_PER_ROW * min(grid, 4)
    cdef int step = max(p.width // samples, 1)
    cdef int top, span, count, ahead, y, left, right, sampled = 0
    cdef Py_ssize_t cell, i, tile  # each is multiplied by a side
    cdef Extremes extremes
    with nogil:
        start_extremes(&extremes, &p.coding)
        for cell in range(CELLS):
            top = cell * p.height // CELLS
            span = max((cell + 1) * p.height // CELLS - top, 1)
            count = min(span, MOST_ROWS, rows if rows > 0 else span)
            memset(sums, 0, p.width * sizeof(uint32_t))
            for i in range(count):
                sampled += 1
                y = min(sampled_row(top, span, i, count, sampled), p.height - 1)
                kernels.to_levels(levels, luma_row(&p, y, unpacked), p.width, &p.coding)
                memset(levels - DETAIL_REACH, levels[0], DETAIL_REACH)
                memset(levels + p.width, levels[p.width - 1], DETAIL_REACH)
                kernels.weigh_detail(weights, levels, p.width)
                kernels.add_columns(sums, levels, p.width)
                ahead = sampled_row(top + span * ((i + 1) // count), span, (i + 1) % count, count,
                                    sampled + 1)
                prefetch_sampled_row(&p, min(ahead, p.height - 1), takes_extremes(sampled + 1))
                for tile in range(grid):
                    left = tile * p.width // grid
                    right = max((tile + 1) * p.width // grid, left + 1)
                    tally(bins + (cell * grid // CELLS * grid + tile) * STATS_LEVELS, levels,
                          weights, left + sampled // 2 % step, right, step)
                if rows < 1 or takes_extremes(sampled):
                    tally_extremes(&extremes, &p, y, cell, levels, weights, sampled // 4 % step,
                                   step)
            average_cells(means + cell * CELLS, sums, p.width, count)
        for i in range(grid * grid):
            unpack(by_tile + i * STATS_LEVELS, by_tile + size + i * STATS_LEVELS,
                   bins + i * STATS_LEVELS)
        if grid > 1:
            average_tiles(shares, by_tile, grid * grid)
        sum_darkest(shares + 2 * STATS_LEVELS, &extremes)
        means += CELLS * CELLS
        for i in range(STATS_LEVELS):
            means[i] = shares[i] + (means[i - 1] if i else 0)
            shares[3 * STATS_LEVELS + i] = extremes.brightest[i]
    return whole, tiles, signature


cdef void average_tiles(double *whole, const double *tiles, int count) noexcept nogil:
    cdef int tile, level
    memset(whole, 0, 2 * STATS_LEVELS * sizeof(double))
    for tile in range(2 * count):
        for level in range(STATS_LEVELS):
            whole[tile // count * STATS_LEVELS + level] += tiles[level] * (1.0 / count)
        tiles += STATS_LEVELS


cdef void average_cells(double *means, const uint32_t *sums, int width, int rows) noexcept nogil:
    cdef Py_ssize_t cell, x, left, right
    cdef uint64_t total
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
    for level in range(STATS_LEVELS):
        pixels += <uint32_t>bins[level]
    cdef double share = 1.0 / pixels
    for level in range(STATS_LEVELS):
        plain[level] = <int32_t>bins[level] * share
        detail[level] = <uint32_t>(bins[level] >> 32) * share / DETAIL_FULL
