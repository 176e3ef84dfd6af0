# BHENM. A pixel's distinction is the sum of how far it exceeds each of its eight neighbours
# (Rajagopal and Santhi, eqs. 14-16). That splits every level into sub-bins.

cdef enum:
    DISTINCTIONS = 8 * 255 + 1

cdef float FORGOTTEN = 1e-6  # of a pixel; left to decay, it would end as a slow denormal


cdef inline uint8_t excess(uint8_t level, uint8_t other) noexcept nogil:
    return max(level, other) - other


cdef void distinguish(uint16_t *distinctions, const uint8_t *above, const uint8_t *row,
                      const uint8_t *below, int width) noexcept nogil:
    """The rows start one pixel left of the picture."""
    cdef Py_ssize_t x
    cdef uint8_t level
    for x in range(width):
        level = row[x + 1]
        distinctions[x] = (
            excess(level, above[x]) + excess(level, above[x + 1]) + excess(level, above[x + 2])
            + excess(level, row[x]) + excess(level, row[x + 2])
            + excess(level, below[x]) + excess(level, below[x + 1]) + excess(level, below[x + 2])
        )


cdef void remember(float *memory, const uint32_t *counts, int size, float weight) noexcept nogil:
    cdef float eased
    cdef int i
    for i in range(size):
        eased = (1 - weight) * memory[i] + weight * <int>counts[i]
        memory[i] = eased if eased > FORGOTTEN else 0


cdef void spread(float *offsets, const float *counts, int size, double width,
                 bint centred) noexcept nogil:
    """Lay one level's sub-bins out by their CDF, over `width` codes that end at 0."""
    cdef double mass = 0, squares = 0, below = 0, end, scale
    cdef int i
    for i in range(size):
        mass += counts[i]
        squares += <double>counts[i] * counts[i]
    scale = width / mass if mass else 0
    end = (mass + squares / mass) / 2 if centred and mass else mass
    for i in range(size):
        below += counts[i]
        offsets[i] = <float>((below - end) * scale)


cdef void count_row(uint32_t *counts, const uint8_t *levels, const uint16_t *distinctions,
                    int width) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(width):
        counts[<size_t>levels[x] * DISTINCTIONS + distinctions[x]] += 1


cdef void fetch_row(float *values, const pixel *source, const uint8_t *levels,
                    const uint16_t *distinctions, int width, const float *curve,
                    const float *offsets) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(width):
        values[x] = curve[source[x]] + offsets[<size_t>levels[x] * DISTINCTIONS + distinctions[x]]


cdef void expand(float[::1] by_code, const double[::1] curve, Range r) noexcept nogil:
    """Read the curve at every code, in codes."""
    cdef double position, value
    cdef int code, knot
    by_code[:] = 0
    for code in range(r.black, r.white + 1):
        position = (code - r.black) * (r.levels - 1.0) / (r.white - r.black)
        knot = min(<int>position, r.levels - 2)
        value = curve[knot] + (position - knot) * (curve[knot + 1] - curve[knot])
        by_code[code] = <float>(r.black + value * r.codes_per_level)


def sub_bin_memory(coding):
    return np.zeros((coding.levels, DISTINCTIONS), np.float32)


def apply_sub_bins(const pixel[:, :] source, pixel[:, :] target, coding, const double[::1] curve,
                   const double[::1] widths, float[:, ::1] memory, float weight, bint centred):
    """Map `source` through the curve, and spread each level over the `widths` levels below it.

    `memory` holds the sub-bins of earlier frames, and takes in this frame's by `weight`.
    `centred` spreads a level around the curve instead, which keeps the curve's mean.
    """
    check_planes(coding, (source.base, target.base))
    cdef Range r = range_of(coding)
    if not (r.levels == len(curve) == len(widths) == len(memory)
            and memory.shape[1] == DISTINCTIONS):
        raise ValueError("needs a knot, a width and sub-bins for each level")
    cdef int height = source.shape[0], width = source.shape[1], y, level, size
    cdef uint8_t[:, ::1] levels = framed_levels(source, r)
    # One block: apart, glibc returns them to the system, and every frame pays the page faults.
    bins = r.levels, DISTINCTIONS
    work = np.empty((), [("counts", "u4", bins), ("offsets", "f4", bins),
                         ("distinctions", "u2", (height, width))])
    work["counts"] = 0
    cdef uint32_t[:, ::1] counts = work["counts"]
    cdef float[:, ::1] offsets = work["offsets"]
    cdef uint16_t[:, ::1] distinctions = work["distinctions"]
    cdef float[::1] values = np.empty(width, np.float32)
    cdef float[::1] by_code = np.empty(1 << 8 * sizeof(pixel), np.float32)
    with nogil:
        expand(by_code, curve, r)
        for y in range(height):
            distinguish(&distinctions[y, 0], &levels[y, 0], &levels[y + 1, 0], &levels[y + 2, 0],
                        width)
            count_row(&counts[0, 0], &levels[y + 1, 1], &distinctions[y, 0], width)
        for level in range(r.levels):
            size = 8 * level + 1
            remember(&memory[level, 0], &counts[level, 0], size, weight)
            spread(&offsets[level, 0], &memory[level, 0], size, widths[level] * r.codes_per_level,
                   centred)
        for y in range(height):
            fetch_row(&values[0], &source[y, 0], &levels[y + 1, 1], &distinctions[y, 0], width,
                      &by_code[0], &offsets[0, 0])
            store_row(&target[y, 0], &source[y, 0], &values[0], width, r)
