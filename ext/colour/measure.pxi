# Small arrays that stand for a picture. They are floats, indexed [channel, row, column].

def sample_codes(planes, int rows, int columns):
    """Return the codes of single pixels, evenly spread. Grey has a chroma of 0."""
    cdef Picture p = picture_of(planes)
    result = np.zeros((3, rows, columns), np.float32)
    cdef float[:, :, ::1] codes = result
    cdef const int[::1] across = (
        (2 * np.arange(columns, dtype=np.int64) + 1) * p.width // (2 * columns)
    ).astype(np.intc)
    cdef Py_ssize_t row, column
    cdef int plane, x, y, shift
    cdef const char *line
    with nogil:
        for plane in range(3 if p.coloured else 1):
            shift = p.halved_across if plane else 0
            for row in range(rows):
                y = (2 * row + 1) * p.height // (2 * rows)
                line = address(&p, plane, chroma_row(&p, y) if plane else y, 0)
                for column in range(columns):
                    x = across[column] >> shift
                    codes[plane, row, column] = (
                        (<const uint16_t *>line)[x] if p.wide else (<const uint8_t *>line)[x]
                    )
    return result


def greatest_in_cells(planes, Transform transform, int rows, int columns):
    """Return the greatest value, or 0, that the transform gives each channel in each cell."""
    cdef Picture p = picture_of(planes)
    if (p.height, p.width) != (transform.height, transform.width):
        raise ValueError("the picture has another size")
    result = np.zeros((3, rows, columns), np.float32)
    cdef float[:, :, ::1] cells = result
    cdef int parts = batches_in(p.width)
    cdef bytearray memory = bytearray((parts + 2) * sizeof(Batch))
    cdef Batch *batch = aligned(<char *>memory)
    cdef Batch *by_column = batch + 1
    cdef int row, column, part, channel, y, first, end
    with nogil:
        for row in range(rows):
            memset(by_column, 0, parts * sizeof(Batch))
            first, end = cell_span(row, rows, p.height)
            for y in range(first, end):
                for part in range(parts):
                    read_batch(&transform.kernels, batch, &p, y, part * BATCH)
                    transform.run(batch, y, part * BATCH)
                    transform.kernels.keep_greatest(&by_column[part], batch)
            for column in range(columns):
                first, end = cell_span(column, columns, p.width)
                for channel in range(3):
                    cells[channel, row, column] = greatest_of(by_column, channel, first, end)
    return result


cdef inline (int, int) cell_span(Py_ssize_t cell, int cells, int size) noexcept nogil:
    """Each cell gets a pixel at least, even if it must share it."""
    cdef int first = cell * size // cells
    return first, max(<int>((cell + 1) * size // cells), first + 1)


cdef inline float greatest_of(const Batch *row, int channel, unsigned first,
                              unsigned end) noexcept nogil:
    cdef float greatest = 0
    cdef unsigned x
    for x in range(first, end):
        greatest = max(greatest, row[x // BATCH].channel[channel][x % BATCH])
    return greatest
