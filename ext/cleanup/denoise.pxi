# Takes a plane through the block filter of kernels/denoise.h, four rows at a time.

cdef enum:
    HALF = BLOCK // 2


def block_grid(int height, int width):
    """Return how many rows and columns of overlapping blocks the filter lays over a plane."""
    return (height + HALF - 1) // HALF + 1, rounded_up((width + HALF + BLOCK - 1) // BLOCK, LANES)


cdef void read_phases(uint16_t *phases, const Plane *plane, int y, uint16_t *line,
                      const BlockRow *r, const CleanupKernels *kernels) noexcept nogil:
    """The blocks begin half a block outside the plane, where it is mirrored."""
    cdef const uint16_t *samples = row(plane, mirrored(y, plane.height))
    cdef int x
    memcpy(line + HALF, samples, 2 * <size_t>plane.width)
    for x in range(HALF):
        line[x] = samples[mirrored(x - HALF, plane.width)]
    for x in range(plane.width, plane.width + BLOCK):
        line[HALF + x] = samples[mirrored(x, plane.width)]
    kernels.split_phases(phases, line, r.pitch, r.pitch)


cdef inline void prefetch_group(const Plane *plane, int top, int group) noexcept nogil:
    """Fetch the columns of one group of blocks in four rows, while that group is filtered."""
    cdef int y, x = group * LANES * BLOCK
    for y in range(max(top, 0), min(top + HALF, plane.height) if x < plane.width else 0):
        prefetch(row(plane, y) + x, 2 * min(LANES * BLOCK, plane.width - x))


cdef NoiseModel model_of(noise, strength) except *:
    cdef NoiseModel m
    cdef const float[::1] precision = (1 / (noise.spectrum * POWER_SCALE)).astype(np.float32)
    cdef const float[::1] by_level = (1 / noise.by_level).astype(np.float32)
    if by_level.shape[0] != NOISE_LEVELS:
        raise ValueError("needs a factor for each level")
    memcpy(m.precision, &precision[0], sizeof(m.precision))
    memcpy(m.by_level, &by_level[0], sizeof(m.by_level))
    m.lasting, m.threshold, m.grain = noise.lasting, strength.threshold, strength.grain
    return m


def denoise(source, target, noise, strength, history=None, int top=0, int bottom=INT_MAX):
    """Fill these rows of `target`, given a `Noise`, a `Strength` and a `History`.

    Without the last, the filter is only spatial.
    """
    cdef CleanupKernels kernels = current_kernels()
    cdef Plane src = plane_of(source), dst = plane_of(target, &src), past = src, merged = dst
    cdef NoiseModel m = model_of(noise, strength)
    cdef BlockRow r
    cdef int block_rows, y, i, half_row, group
    block_rows, r.count = block_grid(src.height, src.width)
    r.pitch = r.count + 16  # one more for the shifted blocks, and whole vectors
    cdef float[:, ::1] errors_before, errors_after
    cdef bint keeps_history = history is not None
    m.drift, m.has_reference = 0, keeps_history and history.reference is not None
    if m.has_reference:
        past, m.drift = plane_of(history.reference, &src), history.drift
    if keeps_history:
        merged = plane_of(history.next_reference, &src)
        errors_before, errors_after = history.errors, history.next_errors
        if not np.shape(errors_before) == np.shape(errors_after) == (block_rows, r.count):
            raise ValueError("the errors do not fit the plane")
    cdef Py_ssize_t size = BLOCK * <Py_ssize_t>r.pitch
    cdef uint16_t[:, :, ::1] rings = aligned_zeros((3, BLOCK, size), np.uint16)
    cdef uint16_t[::1] line = np.zeros(size, np.uint16), joined = np.empty(size, np.uint16)
    cdef float[:, ::1] carried = aligned_zeros((2, HALF * size), np.float32)
    cdef float[:, ::1] spare_errors = np.zeros((2, r.count), np.float32)
    r.carried = [&carried[0, 0], &carried[1, 0]]
    r.finished = [&rings[2, 0, 0], &rings[2, HALF, 0]]
    top, bottom = max(top, 0), min(bottom, src.height)
    cdef int first = top // HALF
    with nogil:
        # Row n of the blocks covers the rows from HALF * (n - 1), and finishes the first four.
        for half_row in range(first, (bottom + HALF - 1) // HALF + 1):
            y = HALF * (half_row - 1)
            for i in range(BLOCK):
                r.source[i] = &rings[0, (y + BLOCK + i) % BLOCK, 0]
                r.reference[i] = &rings[m.has_reference, (y + BLOCK + i) % BLOCK, 0]
                if i >= HALF or half_row == first:
                    read_phases(<uint16_t *>r.source[i], &src, y + i, &line[0], &r, &kernels)
                    if m.has_reference:
                        read_phases(<uint16_t *>r.reference[i], &past, y + i, &line[0], &r,
                                    &kernels)
            r.shift = HALF * (half_row % 2)
            r.error_before = &errors_before[half_row, 0] if keeps_history else &spare_errors[0, 0]
            # A row of blocks on the border of two slices is filtered by both, but stored by one.
            if keeps_history and (y + HALF >= top and (y + HALF < bottom or bottom == src.height)):
                r.error_after = &errors_after[half_row, 0]
            else:
                r.error_after = &spare_errors[1, 0]
            for group in range(r.count // LANES):
                prefetch_group(&src, y + BLOCK, group)
                prefetch_group(&dst, y, group)
                if keeps_history:
                    prefetch_group(&past, y + BLOCK, group)
                    prefetch_group(&merged, y, group)
                kernels.filter_blocks(&r, group * LANES, &m)
            for i in range(max(top - y, 0), min(bottom - y, HALF)):
                if keeps_history:
                    kernels.join_phases(&joined[0], r.finished[0] + i * size, r.count, r.pitch)
                    memcpy(row(&merged, y + i), &joined[HALF], 2 * <size_t>src.width)
                kernels.join_phases(&joined[0], r.finished[1] + i * size, r.count, r.pitch)
                memcpy(row(&dst, y + i), &joined[HALF], 2 * <size_t>src.width)
