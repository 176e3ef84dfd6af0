# Noise reduction that keeps edges: five taps across, five down, and then the frame before.

cdef enum:
    MOST_REACH = 6
    RING = 16  # rows; more than twice the reach


def denoise(source, history, coding, double limit, double limit_in_time, int reach=2,
            bint interlaced=False):
    """Replace `history`, which has NOISE_BITS, with the denoised `source`.

    The limits are the largest differences that count as noise, in 8-bit codes. The taps lie 1 and
    `reach` pixels to either side.
    """
    cdef Coding c = coding_of(coding), wide = c
    wide.depth = NOISE_BITS
    cdef Plane src = plane_of(source, &c), dst = plane_like(history, &src, &wide, True)
    if not (1 <= reach <= MOST_REACH // 2 and 0 <= limit <= 32 and 0 <= limit_in_time <= 32):
        raise ValueError("the reach or a limit is out of range")
    cdef int width = src.width, y, x, tap, done = 0
    cdef int in_space = <int>(limit * (1 << NOISE_BITS - 8))
    cdef int in_time = <int>(limit_in_time * (1 << NOISE_BITS - 8))
    cdef int[4] steps = [-reach, -1, 1, reach]
    cdef int16_t[:, ::1] rows = np.empty((RING + 1, width + 2 * MOST_REACH), np.int16)
    cdef int16_t *line = &rows[RING, MOST_REACH]
    cdef Taps taps
    with nogil:
        for y in range(src.height):
            while done < min(y + MOST_REACH + 1, src.height):
                kernels.to_noise_codes(line, row(&src, done), width, &c)
                prefetch(row(&src, min(done + 1, src.height - 1)), width << (c.depth > 8))
                for x in range(1, reach + 1):
                    line[-x], line[width - 1 + x] = line[0], line[width - 1]
                for tap in range(4):
                    taps.rows[tap] = line + steps[tap]
                kernels.smooth_row(&rows[done % RING, 0], line, taps, width, in_space)
                done += 1
            for tap in range(4):
                x = y + steps[tap] * (1 + interlaced)
                taps.rows[tap] = &rows[(x if 0 <= x < src.height else y) % RING, 0]
            kernels.smooth_into_history(<int16_t *>row(&dst, y), &rows[y % RING, 0], taps, width,
                                        in_space, in_time)
