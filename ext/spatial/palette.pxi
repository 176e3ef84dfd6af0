# An 8-bit frame has some twenty pixels for each of its colours, so each is converted only once.

cdef enum:
    MOST_HUES = 16384  # pairs of Cb and Cr; a picture with more is mostly noise
    RUN = 512  # colours that go through the stages together


cdef class Palette:
    cdef const uint8_t[:, :] luma, cb, cr
    cdef Colours colours
    cdef int[::1] starts  # in `table`, of the 256 lumas of each pair of Cb and Cr
    cdef uint32_t[::1] table  # each colour's index
    cdef uint8_t[:, ::1] codes  # Y, Cb and Cr of each colour
    cdef uint32_t[::1] counts

    cdef bint gather(self) except -1:
        """Find the colours. Return False if they are too many."""
        cdef Py_ssize_t y, x, width = self.luma.shape[1]
        cdef int[::1] starts = np.zeros(65536, np.intc)
        with nogil:
            for y in range(self.cb.shape[0]):
                for x in range(self.cb.shape[1]):
                    starts[(&self.cb[y, 0])[x] << 8 | (&self.cr[y, 0])[x]] = 1
        hues = np.flatnonzero(np.asarray(starts).astype(bool))
        if len(hues) > MOST_HUES:
            return False
        np.asarray(starts)[hues] = np.arange(len(hues)) * 256
        table = np.zeros(len(hues) * 256, np.uint32)
        self.starts, self.table = starts, table
        cdef int[::1] sites = np.empty(self.cb.shape[1], np.intc)
        cdef uint32_t *counts = &self.table[0]
        cdef const uint8_t *luma
        cdef int across = self.colours.across
        with nogil:
            for y in range(self.luma.shape[0]):
                if not y & self.colours.down:
                    self.find_sites(&sites[0], y >> self.colours.down)
                luma = &self.luma[y, 0]
                for x in range(width):
                    counts[sites[x >> across] + luma[x]] += 1
        used = np.flatnonzero(table != 0)
        self.counts, table[used] = table[used], np.arange(len(used))
        self.codes = np.array([used, hues[used >> 8] >> 8, hues[used >> 8]]).astype(np.uint8)
        return True

    cdef void find_sites(self, int *sites, Py_ssize_t row) noexcept nogil:
        cdef const uint8_t *cb = &self.cb[row, 0]
        cdef const uint8_t *cr = &self.cr[row, 0]
        cdef const int *starts = &self.starts[0]
        cdef Py_ssize_t x
        for x in range(self.cb.shape[1]):
            sites[x] = starts[cb[x] << 8 | cr[x]]

    cdef int run_to_rgb(self, float *rgb, Py_ssize_t first) noexcept nogil:
        cdef int count = min(RUN, self.codes.shape[1] - first)
        cdef Colours whole = self.colours
        whole.across = 0
        to_rgb(rgb, &self.codes[0, first], &self.codes[1, first], &self.codes[2, first], count,
               whole)
        return count

    cdef count_lightness(self):
        cdef double[::1] levels = np.zeros(LIGHTNESS_LEVELS)
        cdef float[3 * RUN] rgb, xyz
        cdef Py_ssize_t run, first, count, i
        with nogil:
            for run in range((self.codes.shape[1] + RUN - 1) // RUN):
                first = run * RUN
                count = self.run_to_rgb(rgb, first)
                to_lightness(xyz, rgb, count)
                for i in range(count):
                    levels[<int>(lightness_level(xyz[count + i]) + <float>0.5)] += (
                        self.counts[first + i])
        return np.asarray(levels)

    cdef tuple changes(self, const float[::1] steps, bint stepped):
        """Return each colour's new luma, and its change of Cb and of Cr."""
        cdef uint8_t[::1] lumas = np.empty(self.codes.shape[1], np.uint8)
        cdef float[:, ::1] moves = np.empty((self.codes.shape[1], 2), np.float32)
        cdef float[3 * RUN] rgb, change
        cdef float[4 * RUN] work
        cdef Py_ssize_t run, first, count, i
        with nogil:
            for run in range((self.codes.shape[1] + RUN - 1) // RUN):
                first = run * RUN
                count = self.run_to_rgb(rgb, first)
                relight_row(change, rgb, work, count, &steps[0], stepped)
                to_ycc(change, <const uint8_t *>&self.codes[0, first], count, self.colours)
                store_row(&lumas[first], &self.codes[0, first], change, count, self.colours.luma)
                for i in range(count):
                    moves[first + i, 0] = change[count + i]
                    moves[first + i, 1] = change[2 * count + i]
        return lumas, moves

    cdef apply(self, uint8_t[:, :] new_luma, uint8_t[:, :] new_cb, uint8_t[:, :] new_cr, changes):
        cdef const uint8_t[::1] lumas = changes[0]
        cdef const float[:, ::1] moves = changes[1]
        cdef Py_ssize_t count = self.cb.shape[1], width = self.luma.shape[1], row, x, i
        cdef int[::1] sites = np.empty(count, np.intc)
        cdef float[:, ::1] sums = np.empty((2, count), np.float32)
        cdef int down = self.colours.down, across = self.colours.across
        cdef const uint32_t *table = &self.table[0]
        cdef const uint8_t *old[2]
        cdef uint8_t *new[2]
        cdef Py_ssize_t[2] columns
        cdef uint32_t colour
        cdef float cb, cr
        with nogil:
            for row in range(self.cb.shape[0]):
                self.find_sites(&sites[0], row)
                for i in range(2):
                    x = min((row << down) + i * down, self.luma.shape[0] - 1)
                    old[i], new[i] = &self.luma[x, 0], &new_luma[x, 0]
                for x in range(count):
                    columns[0], columns[1] = x << across, min((x << across) + across, width - 1)
                    cb = cr = 0
                    for i in range(4):
                        colour = table[sites[x] + old[i >> 1][columns[i & 1]]]
                        new[i >> 1][columns[i & 1]] = lumas[colour]
                        cb, cr = cb + moves[colour, 0], cr + moves[colour, 1]
                    sums[0, x], sums[1, x] = cb, cr
                add_quarters(&new_cb[row, 0], &self.cb[row, 0], &sums[0, 0], count)
                add_quarters(&new_cr[row, 0], &self.cr[row, 0], &sums[1, 0], count)


cdef void add_quarters(uint8_t *new, const uint8_t *old, const float *sums,
                       Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(count):
        new[x] = <uint8_t>to_code(old[x] + sums[x] / 4, Range(0, 255, 0, 0))


cdef Palette palette_of(luma, chroma, planes):
    """Return None for a picture that has too many colours to gain by it."""
    if planes.coding.depth > 8:
        return None
    cdef Palette palette = Palette()
    palette.luma, palette.cb, palette.cr = luma, chroma[0], chroma[1]
    palette.colours = colours_of(planes)
    return palette if palette.gather() else None
