# A list of steps, made ready for pictures of one size.

cdef enum:
    MAX_STEPS = 32

ctypedef struct Step:
    StepKernel kernel  # NULL for the backlight, which also depends on where a pixel is
    const float *numbers

cdef const float[:, ::1] THRESHOLDS = np.tile(
    dither_pattern().astype(np.float32), 2 * BATCH // DITHER_PERIOD
)
# How many numbers the kernel of each step reads.
cdef dict NUMBERS = {"matrix": 12, "power": 1, "table": TABLE_ENTRIES, "system_gamma": 4,
                     "into_gamut": 3, "knee": 3, "quantize": 1, "backlight": 1}


cdef class Transform:
    cdef ColourKernels kernels
    cdef Step[MAX_STEPS] steps
    cdef int count, height, width
    cdef list arrays  # which the steps point into
    cdef const float[:, ::1] light  # the backlight's grid, already stretched across

    def __init__(self, steps, int height, int width):
        cdef const float[::1] numbers
        if len(steps) > MAX_STEPS or height < 1 or width < 1:
            raise ValueError("too many steps, or no pixels")
        self.kernels, self.height, self.width = chosen_kernels(), height, width
        self.arrays, self.count = [], 0
        for step in steps:
            numbers = array = np.array(step.numbers, np.float32).ravel()
            if numbers.shape[0] != NUMBERS[step.kind]:
                raise ValueError(f"{step.kind} needs {NUMBERS[step.kind]} numbers")
            if step.kind == "backlight":
                self.light = stretched_across(np.ascontiguousarray(step.grid, np.float32), width)
            self.arrays.append(array)
            self.steps[self.count] = Step(self.kernel_for(step.kind), &numbers[0])
            self.count += 1

    cdef StepKernel kernel_for(self, str kind) noexcept:
        return (self.kernels.matrix if kind == "matrix"
                else self.kernels.power if kind == "power"
                else self.kernels.table if kind == "table"
                else self.kernels.system_gamma if kind == "system_gamma"
                else self.kernels.into_gamut if kind == "into_gamut"
                else self.kernels.knee if kind == "knee"
                else self.kernels.quantize if kind == "quantize"
                else NULL)

    def on_array(self, const float[:, :, ::1] colours):
        """Return the result for floats that are indexed [channel, row, column]."""
        if (colours.shape[0] != 3 or colours.shape[1] != self.height
                or colours.shape[2] != self.width):
            raise ValueError("the array has another size")
        result = np.empty((3, self.height, self.width), np.float32)
        cdef float[:, :, ::1] out = result
        cdef Batch[2] memory
        cdef Batch *batch = aligned(memory)
        cdef int y, part, left, channel
        cdef size_t size
        with nogil:
            for y in range(self.height):
                for part in range(batches_in(self.width)):
                    left = part * BATCH
                    size = sizeof(float) * min(<int>BATCH, self.width - left)
                    memset(batch, 0, sizeof(Batch))
                    for channel in range(3):
                        memcpy(batch.channel[channel], &colours[channel, y, left], size)
                    self.run(batch, y, left)
                    for channel in range(3):
                        memcpy(&out[channel, y, left], batch.channel[channel], size)
        return result

    def on_planes(self, source, target, int top, int bottom):
        """Fill `target`, with dither. The steps take codes to codes; grey has a chroma of 0.

        `top` and `bottom` count rows of chroma, or of luma for grey, so that threads can share
        the work. The result is the same however it is divided.
        """
        cdef Picture src = picture_of(source), dst = picture_of(target, True)
        cdef int row, part
        check_alike(&src, &dst)
        if (src.height, src.width) != (self.height, self.width):
            raise ValueError("the picture has another size")
        with nogil:
            for row in range(max(top, 0), min(bottom, halved(src.height, src.halved_down))):
                for part in range(batches_in(self.width)):
                    self.convert(&dst, &src, row, part * BATCH)

    cdef void convert(self, const Picture *dst, const Picture *src, int row,
                      int left) noexcept nogil:
        """Do one batch in each of the one or two rows of luma that lie under a row of chroma."""
        cdef Batch[4] memory
        cdef Batch *batches = aligned(memory)
        cdef float *mean = batches[2].channel[0]
        cdef int upper, lower, i, y, plane, count = min(<int>BATCH, self.width - left)
        upper, lower = luma_rows(src, row)
        for i in range(1 + (lower > upper)):
            y = lower if i else upper
            read_batch(&self.kernels, &batches[i], src, y, left)
            self.run(&batches[i], y, left)
            self.kernels.write_codes(address(dst, 0, y, left), batches[i].channel[0],
                                     thresholds(y), count, dst.top_code)
        for plane in range(1, 3 if src.coloured else 1):
            self.kernels.average_rows(mean, batches[0].channel[plane],
                                      batches[lower > upper].channel[plane], src.halved_across)
            self.kernels.write_codes(address(dst, plane, row, left >> src.halved_across), mean,
                                     thresholds(row), halved(count, src.halved_across),
                                     dst.top_code)

    cdef void run(self, Batch *batch, int y, int left) noexcept nogil:
        cdef int index
        for index in range(self.count):
            if self.steps[index].kernel:
                self.steps[index].kernel(batch, self.steps[index].numbers)
            else:
                self.illuminate(batch, y, left, self.steps[index].numbers[0])

    cdef void illuminate(self, Batch *batch, int y, int left, float leak) noexcept nogil:
        cdef Batch memory
        cdef float *light = aligned(&memory).channel[0]
        cdef int last = self.light.shape[0] - 1
        cdef double place = (y + 0.5) * last / self.height
        cdef int upper = <int>place
        self.kernels.blend_rows(light, &self.light[upper, left],
                                &self.light[min(upper + 1, last), left], <float>(place - upper))
        self.kernels.backlight(batch, light, leak)


cdef inline int batches_in(int width) noexcept nogil:
    return (width + BATCH - 1) // BATCH


cdef inline const float *thresholds(int y) noexcept nogil:
    return &THRESHOLDS[y % DITHER_PERIOD, 0]


cdef stretched_across(const float[:, ::1] grid, int width):
    """Interpolate a grid whose outer points lie on the picture's edges, for whole batches."""
    if not grid.shape[0] or not grid.shape[1]:
        raise ValueError("the grid is empty")
    cdef int y, x, last = grid.shape[1] - 1, padded = batches_in(width) * BATCH
    places = np.minimum((np.arange(padded) + 0.5) * last / width, last)
    cdef const int[::1] before = places.astype(np.intc)
    cdef const int[::1] after = np.ceil(places).astype(np.intc)
    cdef const float[::1] shares = (places % 1).astype(np.float32)
    result = np.empty((grid.shape[0], padded), np.float32)
    cdef float[:, ::1] rows = result
    cdef const float *points
    with nogil:
        for y in range(grid.shape[0]):
            points = &grid[y, 0]
            for x in range(padded):
                rows[y, x] = points[before[x]] + shares[x] * (points[after[x]] - points[before[x]])
    return result
