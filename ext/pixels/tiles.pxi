# One curve a tile, blended bilinearly between the tiles' centres.

cdef enum:
    MAX_COLUMNS = 65536 // FINE_LEVELS  # an index is 16 bits
    BLENDS_PER_TILE = 48  # rows closer than this share of a tile share one blended table


cdef inline double between_centres(int pixel, int pixels, int tiles) noexcept nogil:
    return min(max((pixel + 0.5) * tiles / pixels - 0.5, 0.0), tiles - 1.0)


cdef void fill_pairs(int16_t[:, :, :, ::1] pairs, const double[:, :, ::1] curves,
                     int first_row, int end_row, const Coding *c) noexcept nogil:
    """Store each tile's offsets beside those of its right neighbour, so one read fetches both."""
    cdef int last = curves.shape[2] - 1, columns = curves.shape[1], down, across, level
    cdef int entries = pairs.shape[2]
    cdef double fine_per_code = entries / <double>(1 << c.depth)
    cdef double black = c.black * fine_per_code
    cdef double fine_per_knot = (c.white - c.black) * fine_per_code / last
    cdef double scale = fine_per_knot * (256 << OFFSET_BITS) / entries
    cdef double[FINE_LEVELS] positions
    cdef int16_t[FINE_LEVELS] offsets
    cdef double offset
    for level in range(entries):
        positions[level] = min(max((level - black) / fine_per_knot, 0.0), <double>last)
    for down in range(first_row, min(end_row, curves.shape[0])):
        for across in range(columns):
            for level in range(entries):
                offset = curve_at(&curves[down, across, 0], last, positions[level])
                offsets[level] = <int16_t>((offset - positions[level]) * scale)
            for level in range(entries):
                pairs[down, across, level, 0] = pairs[down, across, level, 1] = offsets[level]
            if across:
                for level in range(entries):
                    pairs[down, across - 1, level, 1] = offsets[level]


def apply_tile_curves(source, target, const double[:, :, ::1] curves, coding, double grain=0,
                      bint dither=False, int top=0, int bottom=INT_MAX):
    """Map `source` into another plane through curves indexed [tile row, tile column, knot].

    Each curve is as `apply_curve` takes it. Differences from a pixel's neighbours of up to
    `grain` 8-bit codes pass at their own size. Only rows from `top` to before `bottom` are written.
    """
    cdef Coding c = coding_of(coding)
    cdef Plane src = plane_of(source, &c), dst = plane_like(target, &src, &c, True)
    cdef int rows = curves.shape[0], columns = curves.shape[1], width = src.width
    if not (rows and 0 < columns <= MAX_COLUMNS and curves.shape[2] >= 2):
        raise ValueError(f"needs 1 to {MAX_COLUMNS} columns of curves with two knots or more")
    cdef int fine_grain = <int>(4 * grain)
    cdef int coarse = 2 if c.depth == 8 and not fine_grain else 0  # then only 256 levels occur
    cdef int entries = FINE_LEVELS >> coarse
    cdef int16_t[:, :, :, ::1] pairs = np.empty((rows + 1, columns, entries, 2), np.int16)
    cdef int16_t *blended = &pairs[rows, 0, 0, 0]
    cdef int16_t[:, ::1] fine = np.empty((3, width + 2), np.int16)  # a ring of three rows
    cdef int16_t[:, ::1] weights = np.empty((width, 2), np.int16)
    cdef uint16_t[::1] starts = np.empty(width, np.uint16), indices = np.empty(width, np.uint16)
    cdef int32_t[::1] offsets = np.empty(width, np.int32)
    cdef int x, y, tile, below, batch = max(src.height // (rows * BLENDS_PER_TILE), 1)
    cdef double position
    cdef bytes pattern = thresholds_for(width, dither)
    cdef const uint8_t *thresholds = pattern
    top, bottom = max(top, 0), min(bottom, src.height)
    if top >= bottom:
        return
    with nogil:
        fill_pairs(pairs, curves, <int>between_centres(top - batch, src.height, rows),
                   <int>between_centres(bottom + batch, src.height, rows) + 2, &c)
        for x in range(width):
            position = between_centres(x, width, columns)
            starts[x] = <int>position * entries
            weights[x, 1] = <int16_t>((position - floor(position)) * (1 << BLEND_BITS) + 0.5)
            weights[x, 0] = (1 << BLEND_BITS) - weights[x, 1]
        for y in range(max(top - 1, 0), top + 1):
            kernels.to_fine(&fine[y % 3, 1], row(&src, y), width, &c)
        for y in range(top, bottom):
            if y % batch == 0 or y == top:
                position = between_centres(y - y % batch + batch // 2, src.height, rows)
                tile = <int>position
                kernels.blend_tables(blended, &pairs[tile, 0, 0, 0],
                                     &pairs[min(tile + 1, rows - 1), 0, 0, 0],
                                     columns * entries * 2, <int>((position - tile) * 32767))
            below = min(y + 1, src.height - 1)
            kernels.to_fine(&fine[below % 3, 1], row(&src, below), width, &c)
            kernels.index_base(&indices[0], &fine[max(y - 1, 0) % 3, 1], &fine[y % 3, 1],
                               &fine[below % 3, 1], &starts[0], width, fine_grain, coarse)
            kernels.fetch_offsets(&offsets[0], blended, &indices[0], &weights[0, 0], width)
            kernels.add_offsets(row(&dst, y), row(&src, y), &offsets[0],
                                threshold_row(thresholds, y), width, &c)
