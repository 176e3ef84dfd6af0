# A plane reduced to cells of 4x4 samples, and maps of such cells applied to the plane.

ctypedef struct CellRow:
    const uint16_t *lines[CELL + 1]  # a row of cells, and the first line of the next
    uint16_t[CELL + 1][CELL] last  # a cell that the plane's edge cuts short, filled up


cdef inline void find_lines(CellRow *cells, const Plane *plane, int y) noexcept nogil:
    cdef int i
    for i in range(CELL + 1):
        cells.lines[i] = row(plane, min(CELL * y + i, plane.height - 1))


cdef inline void fill_last_cell(CellRow *cells, int width) noexcept nogil:
    """Point the lines at a copy of the last cell, in which the plane's last column is repeated."""
    cdef int i, x
    for i in range(CELL + 1):
        for x in range(CELL):
            cells.last[i][x] = cells.lines[i][min(width // CELL * CELL + x, width - 1)]
        cells.lines[i] = cells.last[i]


def cell_means(source):
    """Return the mean of each cell."""
    cdef CleanupKernels kernels = current_kernels()
    cdef Plane src = plane_of(source)
    result = np.empty(((src.height + CELL - 1) // CELL, (src.width + CELL - 1) // CELL), np.uint16)
    cdef uint16_t[:, ::1] means = result
    cdef int whole = src.width // CELL, y
    cdef CellRow cells
    with nogil:
        for y in range(means.shape[0]):
            find_lines(&cells, &src, y)
            kernels.average_cells(&means[y, 0], cells.lines, whole)
            if whole < means.shape[1]:
                fill_last_cell(&cells, src.width)
                kernels.average_cells(&means[y, whole], cells.lines, 1)
    return result


def reduce_plane(source, int max_step=0):
    """Return [kind, row, column]: each cell's mean, its least and its greatest sample, and the sum
    of its 32 steps between neighbours, each of which counts as `max_step` at most."""
    cdef CleanupKernels kernels = current_kernels()
    cdef Plane src = plane_of(source)
    cdef int rows = (src.height + CELL - 1) // CELL, columns = (src.width + CELL - 1) // CELL
    cdef int whole = src.width // CELL, y, i
    result = np.empty((4, rows, columns), np.uint16)
    cdef uint16_t[:, :, ::1] cells = result
    cdef uint16_t[::1] scratch = aligned_zeros((4 * CELL * <Py_ssize_t>columns,), np.uint16)
    cdef CellRow band
    cdef uint16_t *outputs[4]
    max_step = clamp(max_step, 0, 2047)
    with nogil:
        for y in range(rows):
            find_lines(&band, &src, y)
            for i in range(4):
                outputs[i] = &cells[i, y, 0]
            kernels.reduce_rows(outputs, band.lines, whole, max_step, &scratch[0])
            if whole < columns:
                fill_last_cell(&band, src.width)
                for i in range(4):
                    outputs[i] += whole
                kernels.reduce_rows(outputs, band.lines, 1, max_step, &scratch[0])
    return result


cdef class Enlarged:
    """A map of cells, of which the two rows around a row of samples are held at full width."""

    cdef CleanupKernels kernels
    cdef const int16_t[:, ::1] cells
    cdef int16_t[:, ::1] lines  # a row of cells with its ends repeated, and two enlarged ones
    cdef const int16_t *pair[2]
    cdef int upper

    def __init__(self, cells, int height, int width):
        self.kernels, self.cells, self.upper = current_kernels(), cells, -3
        if cells.shape != ((height + CELL - 1) // CELL, (width + CELL - 1) // CELL):
            raise ValueError("the map does not fit the plane")
        self.lines = aligned_zeros((3, CELL * cells.shape[1]), np.int16)

    cdef int move_to(self, int y) noexcept nogil:
        """Set `pair` for this row, and return the lower one's share in 1/32768."""
        cdef int upper = (y + CELL // 2) // CELL - 1, columns = self.cells.shape[1], line
        cdef int16_t *padded = &self.lines[2, 0]
        for line in range(max(upper, self.upper + 2), upper + 2):
            memcpy(padded + 1, &self.cells[clamp(line, 0, self.cells.shape[0] - 1), 0], 2 * columns)
            padded[0], padded[columns + 1] = padded[1], padded[columns]
            self.kernels.enlarge_row(&self.lines[line & 1, 0], padded + 1, columns)
        self.upper = upper
        self.pair = [&self.lines[upper & 1, 0], &self.lines[~upper & 1, 0]]
        return (2 * ((y + CELL // 2) % CELL) + 1) * 32768 // (2 * CELL)


def add_cells(plane, offsets, int top=0, int bottom=INT_MAX):
    """Add a smoothly enlarged map of int16 offsets to the plane, in place."""
    cdef Plane p = plane_of(plane)
    cdef Enlarged added = Enlarged(offsets, p.height, p.width)
    cdef int y, lower
    with nogil:
        for y in range(max(top, 0), min(bottom, p.height)):
            lower = added.move_to(y)
            added.kernels.add_rows(row(&p, y), row(&p, y), added.pair, lower, p.width)


def mix_cells(source, target, codes, weights):
    """Fill `target` with `source`, moved toward a map of codes by a map of weights in 1/32768."""
    cdef Plane src = plane_of(source), dst = plane_of(target, &src)
    cdef Enlarged goal = Enlarged(codes, src.height, src.width)
    cdef Enlarged share = Enlarged(weights, src.height, src.width)
    cdef int y, lower
    with nogil:
        for y in range(src.height):
            lower = goal.move_to(y)
            share.move_to(y)
            goal.kernels.mix_rows(row(&dst, y), row(&src, y), goal.pair, share.pair, lower,
                                  src.width)


cdef inline int16_t combine(int16_t before, int16_t own, int16_t after,
                            bint greatest) noexcept nogil:
    return max(before, own, after) if greatest else <int16_t>(before + 2 * own + after + 2 >> 2)


cdef inline object filtered_3x3(const int16_t[:, ::1] cells, bint greatest):
    """Combine each cell with its neighbours, first down and then across. Edges are repeated."""
    cdef Py_ssize_t rows = cells.shape[0], columns = cells.shape[1], y, x
    result = np.empty((rows, columns), np.int16)
    cdef int16_t[:, ::1] filtered = result
    cdef int16_t[::1] scratch = np.empty(columns + 2, np.int16)
    cdef int16_t *line = &scratch[1]
    cdef int16_t *output
    cdef const int16_t *above
    cdef const int16_t *own
    cdef const int16_t *below
    with nogil:
        for y in range(rows if columns else 0):
            above, below = &cells[max(y - 1, 0), 0], &cells[min(y + 1, rows - 1), 0]
            own, output = &cells[y, 0], &filtered[y, 0]
            for x in range(columns):
                line[x] = combine(above[x], own[x], below[x], greatest)
            scratch[0], line[columns] = line[0], line[columns - 1]
            for x in range(columns):
                output[x] = combine(line[x - 1], line[x], line[x + 1], greatest)
    return result


def blur_cells(cells):
    """Return a map of int16 cells, blurred by 1 2 1 in both directions."""
    return filtered_3x3(cells, False)


def dilate_cells(cells):
    """Return a map of int16 cells, each raised to the greatest of itself and its neighbours."""
    return filtered_3x3(cells, True)
