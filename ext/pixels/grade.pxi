# Colour correction, and the thumbnail that it is measured on.

cdef enum:
    CELL_SAMPLES = 3  # each way

cdef double GREY_SHADOWS = 0.3  # the luma from which a grade greys nothing
cdef double OWN_RED = 1.5  # times the source's red above its green, which the red limit allows


def rgb_thumbnail(planes, int height, int width):
    """Return R'G'B' from 0 to 1, indexed [channel, row, column]. Each is a mean of nine pixels."""
    cdef Picture p = picture_of(planes)
    result = np.empty((3, height, width), np.float32)
    cdef float[:, :, ::1] rgb = result
    cdef int[::1] columns = np.empty(width * CELL_SAMPLES, np.intc)
    cdef int[:, ::1] sums = np.empty((3, width), np.intc)
    cdef double[3][4] matrix
    cdef double value, neutral = p.coding.chroma_zero * CELL_SAMPLES * CELL_SAMPLES
    cdef Py_ssize_t cell, i, x, y, plane
    cdef const char *line
    cdef int shift
    with nogil:
        ycc_to_rgb(matrix, &p.coding)
        for x in range(columns.shape[0]):
            columns[x] = (2 * x + 1) * p.width // (2 * columns.shape[0])
        for cell in range(height):
            sums[0, :] = 0
            sums[1:, :] = 0 if p.coloured else <int>neutral
            for i in range(cell * CELL_SAMPLES, (cell + 1) * CELL_SAMPLES):
                y = (2 * i + 1) * p.height // (2 * height * CELL_SAMPLES)
                for plane in range(3 if p.coloured else 1):
                    line = row(&p.planes[plane], chroma_row(&p, y) if plane else y)
                    shift = p.halved_across if plane else 0
                    for x in range(width):
                        sums[plane, x] += (code_at(line, columns[3 * x] >> shift, &p.coding)
                                           + code_at(line, columns[3 * x + 1] >> shift, &p.coding)
                                           + code_at(line, columns[3 * x + 2] >> shift, &p.coding))
            for i in range(3):
                for x in range(width):
                    value = (matrix[i][0] * sums[0, x] + matrix[i][1] * sums[1, x]
                             + matrix[i][2] * sums[2, x]) / (CELL_SAMPLES * CELL_SAMPLES)
                    rgb[i, cell, x] = <float>min(max(value + matrix[i][3], 0.0), 1.0)
    return result


cdef Grade grade_of(grade, const Coding *read, const Coding *written) except *:
    cdef Grade g
    cdef double[3][4] to_rgb, mix = grade.matrix.tolist()
    cdef double kr = written.red_weight, kb = written.blue_weight, light = grade.exposure_ratio
    cdef double chroma = light * grade.saturation * written.chroma_span / 2, gain = 0
    cdef double[3] gains = grade.gain.tolist()
    cdef int i, j
    memset(&g, 0, sizeof(Grade))
    g.air, g.luma = [*grade.airlight.tolist(), 0], [kr, 1 - kr - kb, kb]
    g.coupling, g.red_limit = grade.hue_preservation, grade.red_limit
    g.span, g.neutral = light * (written.white - written.black), written.chroma_zero + 0.5
    g.black = written.black + 0.5
    g.chroma = [chroma / (1 - kb), chroma / (1 - kr)]
    g.colour = [1 - grade.shadow_desaturation, grade.shadow_desaturation / GREY_SHADOWS]
    ycc_to_rgb(to_rgb, read)
    for j in range(3):
        g.redness[j] = OWN_RED * (to_rgb[0][j + 1] - to_rgb[1][j + 1])
    for i in range(3):
        for j in range(4):
            g.from_ycc[i][j] = (mix[i][0] * to_rgb[0][j] + mix[i][1] * to_rgb[1][j]
                                + mix[i][2] * to_rgb[2][j]) / light
        g.from_ycc[i][3] += mix[i][3] - g.air[i]
        g.knee[i] = 1 / gains[i]
        g.air[3] += g.luma[i] * g.air[i]
        gain += g.luma[i] * gains[i]
        for j in range(4):
            g.from_ycc[3][j] += g.luma[i] * g.from_ycc[i][j]
    g.knee[3] = 1 / (gain * g.span)
    return g


cdef class MapRows:
    """A small map over the whole picture, read a full row at a time, bilinearly."""

    cdef const float[:, ::1] cells
    cdef float[:, ::1] rows  # the one that is read, and two of the map's own at full width
    cdef int height, width, upper

    def __init__(self, cells, int height, int width):
        self.cells, self.height, self.width, self.upper = cells, height, width, -2
        if not cells.size:
            raise ValueError("a map needs a cell")
        self.rows = aligned_zeros((3, width), np.float32)
        self.rows[:] = cells[0, 0]

    cdef float *at(self, int y) noexcept nogil:
        cdef int last = self.cells.shape[0] - 1, line
        cdef double position = between_centres(y, self.height, last + 1)
        if last or self.cells.shape[1] > 1:
            for line in range(max(<int>position, self.upper + 2), <int>position + 2):
                self.widen(&self.rows[1 + line % 2, 0], &self.cells[min(line, last), 0])
            self.upper = <int>position
            kernels.blend_rows(&self.rows[0, 0], &self.rows[1 + self.upper % 2, 0],
                               &self.rows[2 - self.upper % 2, 0], self.width,
                               <float>(position - self.upper))
        return &self.rows[0, 0]

    cdef void widen(self, float *wide, const float *cells) noexcept nogil:
        cdef int columns = self.cells.shape[1], cell, x = 0, end
        cdef float left, rise, step = <float>columns / self.width, start
        for cell in range(-1, columns):
            left = cells[max(cell, 0)]
            rise = cells[min(cell + 1, columns - 1)] - left
            start = step / 2 - <float>0.5 - cell
            end = <int>min((cell + 1.5) * self.width / columns + 0.5, <double>self.width)
            while x < end:
                wide[x] = left + rise * (x * step + start)
                x += 1


def apply_grade(before, after, grade, int top=0, int bottom=INT_MAX):
    """Fill `after` with `before` under a `Grade`. `after` must have the working depth.

    `top` and `bottom` count rows of chroma, or of luma for grey, so that threads can share the
    work.
    """
    cdef Picture src = picture_of(before), dst = picture_like(after, &src, False)
    if dst.coding.depth != WORKING_DEPTH:
        raise ValueError("a grade is written at the working depth")
    cdef Grade g = grade_of(grade, &src.coding, &dst.coding)
    cdef int sites = (src.width + src.halved_across) >> src.halved_across
    per_code = grade.shadow_slope / float(grade.exposure_ratio
                                          * (src.coding.white - src.coding.black))
    cdef MapRows clearing = MapRows(grade.inverse_transmission, src.height, sites)
    cdef MapRows slope = MapRows(per_code, src.height, sites)
    cdef MapRows base = MapRows(grade.shadow_base - per_code * src.coding.black, src.height, sites)
    cdef float[:, ::1] work = aligned_zeros((6, sites), np.float32)
    cdef GradeRows r
    r.scale, r.shift, r.knee, r.offset = &work[0, 0], &work[1, 0], &work[2, 0], &work[3, 0]
    if not src.coloured:
        np.asarray(work[4]).view(before.luma.dtype)[:] = src.coding.chroma_zero
        r.chroma = [&work[4, 0], &work[4, 0]]
        r.graded = [<uint16_t *>&work[5, 0], <uint16_t *>&work[5, 0]]
    cdef int chroma, upper, lower, i, y
    with nogil:
        for chroma in range(max(top, 0), min(bottom, chroma_rows(&src))):
            upper, lower = luma_rows(&src, chroma)
            r.clearing, r.slope, r.base = clearing.at(upper), slope.at(upper), base.at(upper)
            r.luma[0], r.luma[1] = row(&src.planes[0], upper), row(&src.planes[0], lower)
            for i in range(2 * src.coloured):
                r.chroma[i] = row(&src.planes[1 + i], chroma)
                r.graded[i] = <uint16_t *>row(&dst.planes[1 + i], chroma)
                prefetch_row(&src, 1 + i, chroma + 1)
            kernels.grade_sites(&r, src.width, src.halved_across, &g, &src.coding)
            for i in range(1 + (lower > upper)):
                y = lower if i else upper
                prefetch_row(&src, 0, y + 2)
                kernels.grade_luma(<uint16_t *>row(&dst.planes[0], y), r.luma[i], &r, src.width,
                                   src.halved_across, g.span, &src.coding, &dst.coding)
