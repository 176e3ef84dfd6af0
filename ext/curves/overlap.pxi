# Tiles that overlap.

def overlap(const double[:, :, :, ::1] tiles):
    """Mix into each tile's histograms [kind, row, column, level] those of its eight neighbours.

    Bilinear blending gives an eighth of a curve's reach to the tile on either side of its own.
    """
    cdef int rows = tiles.shape[1], columns = tiles.shape[2], levels = tiles.shape[3], kind, y, x
    result = np.empty_like(tiles)
    cdef double[:, :, :, ::1] mixed = result
    cdef double[:, ::1] band = np.empty((columns, levels))
    with nogil:
        for kind in range(tiles.shape[0]):
            for y in range(rows):
                mix(&band[0, 0], &tiles[kind, max(y - 1, 0), 0, 0], &tiles[kind, y, 0, 0],
                    &tiles[kind, min(y + 1, rows - 1), 0, 0], columns * levels)
                for x in range(columns):
                    mix(&mixed[kind, y, x, 0], &band[max(x - 1, 0), 0], &band[x, 0],
                        &band[min(x + 1, columns - 1), 0], levels)
    return result


cdef inline void mix(double *dst, const double *before, const double *own, const double *after,
                     int count) noexcept nogil:
    cdef int i
    for i in range(count):
        dst[i] = 0.75 * own[i] + 0.125 * (before[i] + after[i])
