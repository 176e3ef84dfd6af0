# A sample of a picture's 8x8 blocks, from which its noise and its sharpness are measured.

ctypedef fused sample:
    uint8_t
    uint16_t

# The factors by which the transform scales the power at each frequency; see kernels/dct.h.
_FACTORS = np.array([1, *(2 * np.cos(np.arange(1, BLOCK) * np.pi / 16) ** 2)])
cdef object POWER_SCALE = (64 * np.outer(_FACTORS, _FACTORS)).ravel().astype(np.float32)


cdef inline void copy_block(int16_t *block, const sample[:, :] plane, int top, int left,
                            int depth) noexcept nogil:
    cdef int y, x
    cdef const sample *line
    for y in range(BLOCK):
        line = &plane[top + y, left]
        for x in range(BLOCK):
            block[y * BLOCK + x] = (line[x] << 16 - depth & 65535) >> 16 - WORKING_DEPTH


cdef inline int distance(const int16_t *block, const sample[:, :] plane, int top, int left,
                         int depth) noexcept nogil:
    cdef int16_t[COEFFICIENTS] other
    cdef int i, total = 0
    copy_block(other, plane, top, left, depth)
    for i in range(COEFFICIENTS):
        total += abs(block[i] - other[i])
    return total


def take_blocks(const sample[:, :] plane, int depth, const int[:, ::1] places,
                const int16_t[:, ::1] like=None):
    """Return the blocks whose corners are at these [row, column], at the working depth.

    With `like`, each block is instead the one near its place that is most like that one.
    """
    cdef int count = places.shape[0], i, y, x, step, way, best, cost, to_y, to_x, _move
    cdef int max_y = plane.shape[0] - BLOCK, max_x = plane.shape[1] - BLOCK
    if min(max_y, max_x) < 0 or plane.strides[1] != sizeof(sample) or not 8 <= depth <= 16:
        raise ValueError("needs contiguous rows that hold a block")
    if like is not None and (like.shape[0] != count or like.shape[1] != COEFFICIENTS):
        raise ValueError("needs a block for each place")
    result = np.empty((count, COEFFICIENTS), np.int16)
    cdef int16_t[:, ::1] blocks = result
    cdef bint searches = like is not None
    with nogil:
        for i in range(count):
            y, x = clamp(places[i, 0], 0, max_y), clamp(places[i, 1], 0, max_x)
            step = 2 if searches else 0
            best = distance(&like[i, 0], plane, y, x, depth) if searches else 0
            for _move in range(5):
                if not step:
                    break
                to_y, to_x = y, x
                for way in range(4):
                    cost = distance(&like[i, 0], plane, clamp(y + step * WAYS[way][0], 0, max_y),
                                    clamp(x + step * WAYS[way][1], 0, max_x), depth)
                    if cost < best - best // 8:  # a smaller gain may be only a fit to the noise
                        best = cost
                        to_y = clamp(y + step * WAYS[way][0], 0, max_y)
                        to_x = clamp(x + step * WAYS[way][1], 0, max_x)
                if to_y == y and to_x == x:
                    step //= 2
                y, x = to_y, to_x
            copy_block(&blocks[i, 0], plane, y, x, depth)
    return result


def power_spectra(const int16_t[:, ::1] blocks):
    """Return each block's squared coefficients in the orthonormal cosine transform."""
    cdef CleanupKernels kernels = current_kernels()
    cdef int count = blocks.shape[0], group, lane, k
    if blocks.shape[1] != COEFFICIENTS:
        raise ValueError("needs 8x8 blocks")
    result = np.empty((count, COEFFICIENTS), np.float32)
    cdef float[:, ::1] power = result
    cdef Lanes[COEFFICIENTS] lanes
    with nogil:
        for group in range((count + LANES - 1) // LANES):
            for lane in range(LANES):
                for k in range(COEFFICIENTS):
                    lanes[k][lane] = blocks[min(group * LANES + lane, count - 1), k]
            kernels.power_spectra(lanes)
            for lane in range(min(count - group * LANES, LANES)):
                for k in range(COEFFICIENTS):
                    power[group * LANES + lane, k] = lanes[k][lane]
    result /= POWER_SCALE
    return result
