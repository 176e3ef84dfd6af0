# Comparing two frames by their signatures: a thumbnail, and then the CDF.

cdef enum:
    CELLS = 24
    THUMBNAIL = CELLS * CELLS
    BLOCK = 4  # cells each way that are taken to share one light

# A change in less of the picture than this is a lamp, a logo or a subtitle, and steers nothing.
cdef double IGNORED_SHARE = 0.12


cdef double select(double *values, int count, int rank) noexcept nogil:
    """Put the value of this rank in its place, with none larger before it. It never branches on
    the values, whose order no processor could predict."""
    cdef int low = 0, high = count, less, more, i
    cdef double pivot, value
    while high - low > 1:
        pivot, less = values[(low + high) // 2], low
        for i in range(low, high):
            value = values[i]
            values[i], values[less] = values[less], value
            less += value < pivot
        if rank < less:
            high = less
            continue
        more = less
        for i in range(less, high):
            value = values[i]
            values[i], values[more] = values[more], value
            more += not value > pivot
        if rank < more:
            break
        low = more
    return values[rank]


cdef double mean_of_least(const float *cells, int kept) noexcept nogil:
    """Bisect for the limit between them and the rest, by counting, which vectorizes.

    The sum hardly depends on that limit once it is near.
    """
    cdef float limit = 1, step = 16, total = 0
    cdef int i, below, _halving
    for _halving in range(7):
        below = 0
        for i in range(THUMBNAIL):
            below += cells[i] < limit
        limit = limit * step if below < kept else limit / step
        step = <float>sqrt(step)
    for i in range(THUMBNAIL):
        total += min(cells[i], limit)
    return max(total - limit * (THUMBNAIL - kept), 0) / kept


def signature_distance(one, other):
    """Return by how many levels most of the picture differs, in layout or in histogram."""
    cdef const double *a = doubles(one, THUMBNAIL + LEVELS)
    cdef const double *b = doubles(other, THUMBNAIL + LEVELS)
    cdef float[THUMBNAIL] cells
    cdef double moved = 0
    cdef int i
    for i in range(THUMBNAIL):
        cells[i] = <float>fabs(a[i] - b[i])
    for i in range(THUMBNAIL, THUMBNAIL + LEVELS):
        moved += max(fabs(a[i] - b[i]) - IGNORED_SHARE, 0.0)
    return max(mean_of_least(cells, <int>(THUMBNAIL * (1 - IGNORED_SHARE) + 0.5)), moved)


def signature_levels(signature):
    """Return the thumbnail's mean, its deviation and its brightest cell."""
    cdef const double *cells = doubles(signature, THUMBNAIL)
    cdef double total = 0, squares = 0, brightest = 0
    cdef int i
    for i in range(THUMBNAIL):
        total += cells[i]
        squares += cells[i] * cells[i]
        brightest = max(brightest, cells[i])
    total /= THUMBNAIL
    return total, sqrt(max(squares / THUMBNAIL - total * total, 0.0)), brightest


def exposure_ratios(before, after):
    """Return the logarithms of the low, middle and high ratio between the cells' levels."""
    cdef const double *a = doubles(before, THUMBNAIL)
    cdef const double *b = doubles(after, THUMBNAIL)
    cdef double[THUMBNAIL] ratios
    cdef int i, count = 0
    for i in range(THUMBNAIL):
        ratios[count] = (b[i] + 0.25) / (a[i] + 0.25)
        count += (min(a[i], b[i]) > 1) & (max(a[i], b[i]) < LEVELS - 4)  # neither end says much
    if count < THUMBNAIL // 16:
        return 0.0, 0.0, 0.0
    cdef int half = count // 2, side = count * 3 // 20
    cdef double middle = select(ratios, count, half)
    cdef double low = select(ratios, half, side)
    return log(low), log(middle), log(select(&ratios[half], count - half, count - half - side - 1))


def structure_kept(before, after):
    """Return the share of `after`'s structure that `before` has too, in whatever light.

    It is None for a picture with no structure to speak of.
    """
    cdef const double *a = doubles(before, THUMBNAIL)
    cdef const double *b = doubles(after, THUMBNAIL)
    cdef double kept = 0, evidence = 0, aa, ab, bb, level_a, level_b, da, db, weight, light, gain
    cdef int block, cell, at, way
    cdef int[2] steps = [1, CELLS]
    for block in range(THUMBNAIL // (BLOCK * BLOCK)):
        aa = ab = bb = level_a = level_b = 1e-6
        for cell in range(BLOCK * BLOCK):
            at = ((block // (CELLS // BLOCK) * BLOCK + cell // BLOCK) * CELLS
                  + block % (CELLS // BLOCK) * BLOCK + cell % BLOCK)
            level_a += a[at]
            level_b += b[at]
            for way in range(2):
                if (cell // BLOCK if way else cell % BLOCK) < BLOCK - 1:
                    da, db = a[at + steps[way]] - a[at], b[at + steps[way]] - b[at]
                    aa += da * da
                    ab += da * db
                    bb += db * db
        weight = ramp(sqrt(bb / (2 * BLOCK * (BLOCK - 1))) - 0.1)
        # Light scales a block's contrast as it does its level, or leaves it; clipping lowers it.
        light, gain = level_b / level_a, sqrt(bb / aa)
        if gain < 2.5 * max(light, 1.0) or level_a > 0.8 * LEVELS * BLOCK * BLOCK:
            kept += weight * ramp((ab / sqrt(aa * bb) - 0.5) / 0.3)
        evidence += weight
    return kept / evidence if evidence > 1 else None
