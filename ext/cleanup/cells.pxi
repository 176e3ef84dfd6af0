# A plane reduced to cells of 4x4 samples, and maps of such cells applied to the plane.

def reduce_plane(source, int max_step=0):
    """Return [kind, row, column]: each cell's mean, its least and its greatest sample, and the sum
    of its 32 steps between neighbours, each of which counts as `max_step` at most."""
    cdef CleanupKernels kernels = current_kernels()
    cdef Plane src = plane_of(source)
    cdef int rows = (src.height + CELL - 1) // CELL, columns = (src.width + CELL - 1) // CELL
    cdef int whole = src.width // CELL, y, i, x
    result = np.empty((4, rows, columns), np.uint16)
    cdef uint16_t[:, :, ::1] cells = result
    cdef uint16_t[::1] scratch = np.empty(4 * CELL * <Py_ssize_t>columns, np.uint16)
    cdef uint16_t[CELL + 1][CELL] last  # a cell that the plane's edge cuts short, filled up
    cdef const uint16_t *lines[CELL + 1]
    cdef uint16_t *outputs[4]
    max_step = clamp(max_step, 0, 2047)
    with nogil:
        for y in range(rows):
            for i in range(CELL + 1):
                lines[i] = row(&src, min(CELL * y + i, src.height - 1))
            for i in range(4):
                outputs[i] = &cells[i, y, 0]
            kernels.reduce_rows(outputs, lines, whole, max_step, &scratch[0])
            if whole < columns:
                for i in range(CELL + 1):
                    for x in range(CELL):
                        last[i][x] = lines[i][min(CELL * whole + x, src.width - 1)]
                    lines[i] = last[i]
                for i in range(4):
                    outputs[i] += whole
                kernels.reduce_rows(outputs, lines, 1, max_step, &scratch[0])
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
        self.lines = np.empty((3, CELL * cells.shape[1]), np.int16)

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


def add_cells(plane, offsets):
    """Add a smoothly enlarged map of int16 offsets to the plane, in place."""
    cdef Plane p = plane_of(plane)
    cdef Enlarged added = Enlarged(offsets, p.height, p.width)
    cdef int y, lower
    with nogil:
        for y in range(p.height):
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
