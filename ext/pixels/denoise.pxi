# Noise reduction that keeps edges: five taps across, five down, and then the frame before.

cdef enum:
    MOST_REACH = 3


def denoise(source, history, coding, double limit, double limit_in_time, int reach=2,
            bint interlaced=False):
    """Replace `history`, which has NOISE_BITS, with the denoised `source`.

    The limits are the largest differences that count as noise, in 8-bit codes. The taps lie 1 and
    `reach` pixels to either side.
    """
    cdef Coding c = coding_of(coding), wide = c
    wide.depth = NOISE_BITS
    cdef Plane src = plane_of(source, &c), dst = plane_like(history, &src, &wide, True)
    if not (1 <= reach <= MOST_REACH and 0 <= limit <= 32 and 0 <= limit_in_time <= 32):
        raise ValueError("the reach or a limit is out of range")
    cdef int width = src.width, y, x, tap, below, done = 0
    cdef int in_space = <int>(limit * (1 << NOISE_BITS - 8))
    cdef int in_time = <int>(limit_in_time * (1 << NOISE_BITS - 8))
    cdef int[2] steps = [1 + interlaced, reach * (1 + interlaced)]  # in rows
    cdef int ring = steps[1] + 1
    cdef int16_t[:, ::1] rows = np.empty((ring + 1, width + 2 * reach), np.int16)
    cdef int16_t[:, :, ::1] noise = np.zeros((2, steps[1], width), np.int16)
    cdef int16_t *line = &rows[ring, reach]
    cdef Taps taps
    with nogil:
        for y in range(src.height):
            while done < min(y + ring, src.height):
                kernels.to_noise_codes(line, row(&src, done), width, &c)
                prefetch(row(&src, min(done + 1, src.height - 1)), width << (c.depth > 8))
                for x in range(1, reach + 1):
                    line[-x], line[width - 1 + x] = line[0], line[width - 1]
                kernels.smooth_across(&rows[done % ring, 0], line, width, reach, in_space)
                done += 1
            for tap in range(2):
                below = y + steps[tap] if y + steps[tap] < src.height else y
                taps.below[tap] = &rows[below % ring, 0]
                taps.noise[tap] = &noise[tap, y % steps[tap], 0]
            kernels.smooth_down(<int16_t *>row(&dst, y), &rows[y % ring, 0], taps, width, in_space,
                                in_time)
