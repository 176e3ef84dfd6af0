# Motion estimation and compensation, on blocks of 16x16 samples of luma.
#
# A reference plane has a margin, which `pad_reference` fills, so that vectors may point outside.

cdef enum:
    MARGIN = 32
    SEARCH_ROUNDS = 8

REFERENCE_MARGIN = MARGIN
cdef int[4][2] WAYS = [[0, -1], [0, 1], [-1, 0], [1, 0]]  # of a diamond search, as [down, across]
cdef double MAX_FRACTION = 0.75  # of a sample, by which least squares may correct the search
# A block whose distance is within this many deviations of the noise can find no better match.
cdef double GOOD_MATCH = MOTION_BLOCK * MOTION_BLOCK * 0.95
cdef double CUBIC = -0.65  # the kernel's parameter; -0.5 would blur a little more with every frame


cdef Plane inside_margin(array, const Plane *picture) except *:
    cdef Plane padded = plane_of(array)
    if padded.height != picture.height + 2 * MARGIN or padded.width != picture.width + 2 * MARGIN:
        raise ValueError("a reference needs its margin")
    return Plane(row(&padded, MARGIN) + MARGIN, padded.stride, picture.height, picture.width)


def pad_reference(reference):
    """Fill the margin with the nearest samples of the picture."""
    cdef Plane p = plane_of(reference)
    cdef int y, x
    cdef uint16_t *line
    if min(p.height, p.width) <= 2 * MARGIN:
        raise ValueError("a reference needs its margin")
    with nogil:
        for y in range(MARGIN, p.height - MARGIN):
            line = row(&p, y)
            for x in range(MARGIN):
                line[x], line[p.width - 1 - x] = line[MARGIN], line[p.width - 1 - MARGIN]
        for y in range(MARGIN):
            memcpy(row(&p, y), row(&p, MARGIN), 2 * <size_t>p.width)
            memcpy(row(&p, p.height - 1 - y), row(&p, p.height - 1 - MARGIN), 2 * <size_t>p.width)


cdef inline int within_reach(int start, int size, int block) noexcept nogil:
    """Keep a block, and the samples that interpolation reads around it, inside the margin."""
    return clamp(start, 2 - MARGIN, size + MARGIN - block - 3)


cdef inline void prefetch_band(const Plane *plane, int top, int height, int block,
                               int width) noexcept nogil:
    """Fetch one block's share of a band of rows, so that a row of blocks fetches all of it.

    Blocks read more rows at once than the processor's own prefetcher can follow.
    """
    cdef int y = top + block % height, x = block // height * height * width
    if y < plane.height and x < plane.width:
        prefetch(row(plane, y) + x, 2 * min(height * width, plane.width - x))


ctypedef struct Search:
    const CleanupKernels *kernels
    const uint16_t *block
    ptrdiff_t stride
    const Plane *reference
    int y, x, cost  # the corner of the best match so far, and its distance
    int tried_y, tried_x  # the last corner that was tried; neighbours often propose the same


cdef inline void try_match(Search *s, int y, int x, int penalty) noexcept nogil:
    y = within_reach(y, s.reference.height, MOTION_BLOCK)
    x = within_reach(x, s.reference.width, MOTION_BLOCK)
    if (y == s.y and x == s.x) or (y == s.tried_y and x == s.tried_x):
        return
    s.tried_y, s.tried_x = y, x
    cdef int cost = s.kernels.block_distance(s.block, s.stride, row(s.reference, y) + x,
                                             s.reference.stride)
    if cost + penalty < s.cost:
        s.y, s.x, s.cost = y, x, cost


cdef void refine(Search *s, int penalty) noexcept nogil:
    """Walk downhill in steps that halve. The penalty keeps noise from leading the way."""
    cdef int step = 4, way, y, x, _round
    for _round in range(SEARCH_ROUNDS):
        y, x = s.y, s.x
        for way in range(4):
            try_match(s, y + step * WAYS[way][0], x + step * WAYS[way][1], penalty)
        if y == s.y and x == s.x:
            step //= 2
        if not step:
            return


cdef (double, double) fraction_of(const Search *s, double noise) noexcept nogil:
    """Take one step of Lucas and Kanade's method. In a flat block, the prior holds it near zero."""
    cdef Moments m
    s.kernels.block_moments(&m, s.block, s.stride, row(s.reference, s.y) + s.x, s.reference.stride)
    cdef double prior = 3.75 * noise * noise + 256, xx = m.xx + prior, yy = m.yy + prior
    # The moments' gradients span two samples, hence the 2.
    cdef double scale = 2 / (xx * yy - <double>m.xy * m.xy)
    return (min(max(scale * (xx * m.ye - <double>m.xy * m.xe), -MAX_FRACTION), MAX_FRACTION),
            min(max(scale * (yy * m.xe - <double>m.xy * m.ye), -MAX_FRACTION), MAX_FRACTION))


def find_motion(source, reference, const float[:, :, ::1] earlier, float[:, :, ::1] vectors,
                double noise, int top=0, int bottom=INT_MAX):
    """Fill these rows of `vectors` with where each block lies in `reference`, as [down, across].

    As in a TV's recursive search, a block tries the vectors of its neighbours first: those of the
    `earlier` frame, and the one just found on its left. `noise` is a deviation, in codes.
    """
    cdef CleanupKernels kernels = current_kernels()
    cdef Plane src = plane_of(source), ref = inside_margin(reference, &src)
    cdef int rows = vectors.shape[0], columns = vectors.shape[1], down, across, y, x, i
    if min(src.height, src.width) < MOTION_BLOCK or vectors.shape[2] != 2 or any(
            earlier.shape[i] != vectors.shape[i] for i in range(3)):
        raise ValueError("needs a whole block, and two fields of vectors")
    cdef Search s = Search(&kernels, NULL, src.stride, &ref, 0, 0, 0, 0, 0)
    cdef const float *candidates[4]
    cdef double dy, dx
    noise = min(max(noise, 0.0), <double>WORKING_TOP)
    with nogil:
        for down in range(max(top, 0), min(bottom, rows)):
            for across in range(columns):
                y = min(down * MOTION_BLOCK, src.height - MOTION_BLOCK)
                x = min(across * MOTION_BLOCK, src.width - MOTION_BLOCK)
                s.block, s.y, s.tried_y, s.cost = row(&src, y) + x, INT_MAX, INT_MAX, INT_MAX
                prefetch_band(&src, y + MOTION_BLOCK, MOTION_BLOCK, across, MOTION_BLOCK)
                prefetch_band(&ref, y + MOTION_BLOCK + 2, MOTION_BLOCK, across, MOTION_BLOCK)
                try_match(&s, y, x, 0)
                vectors[down, across, 0] = vectors[down, across, 1] = 0
                candidates[0] = &earlier[down, across, 0]
                candidates[1] = &vectors[down, max(across - 1, 0), 0]
                candidates[2] = &earlier[max(down - 1, 0), min(across + 1, columns - 1), 0]
                candidates[3] = &earlier[min(down + 1, rows - 1), min(across + 1, columns - 1), 0]
                for i in range(4):
                    try_match(&s, y + lrint(candidates[i][0]), x + lrint(candidates[i][1]),
                              <int>(4 * noise) if s.y == y and s.x == x else 0)
                if s.cost > GOOD_MATCH * noise:
                    refine(&s, <int>(6 * noise))
                dy, dx = fraction_of(&s, noise)
                vectors[down, across, 0], vectors[down, across, 1] = s.y - y + dy, s.x - x + dx


cdef inline int cubic_weights(int16_t *weights, double position) noexcept nogil:
    """Fill in the weights for `move_block`, and return the whole part of the position."""
    cdef int whole = <int>(position + 65536) - 65536
    cdef double t = position - whole, u = 1 - t
    weights[0] = <int16_t>(32767 * CUBIC * t * u * u)
    weights[1] = <int16_t>(32767 * (((CUBIC + 2) * u - (CUBIC + 3)) * u * u + 1))
    weights[2] = <int16_t>(32767 * CUBIC * u * t * t)
    return whole


def compensate_motion(source, reference, moved, const float[:, :, ::1] vectors, int block_height,
                      int block_width, int32_t[:, ::1] drifts, int top=0, int bottom=INT_MAX):
    """Fill `moved` with `reference`, moved by the vectors to match `source`. Both have margins.

    A block is 16 samples each way, or 8 where the plane is subsampled. `drifts` gets, for each
    block, by how much its middle row is brighter in `source`, in sixteenths of a code.
    """
    cdef CleanupKernels kernels = current_kernels()
    cdef Plane src = plane_of(source)
    cdef Plane ref = inside_margin(reference, &src), dst = inside_margin(moved, &src)
    cdef int rows = vectors.shape[0], columns = vectors.shape[1], down, across, y, x, i, total
    if (block_height not in (8, 16) or block_width not in (8, 16) or ref.stride != dst.stride
            or (rows - 1) * block_height >= src.height or (columns - 1) * block_width >= src.width
            or drifts.shape[0] != rows or drifts.shape[1] != columns or vectors.shape[2] != 2):
        raise ValueError("the blocks do not fit the plane")
    cdef int16_t[3] down_weights, across_weights
    cdef int from_y, from_x
    cdef double scale_y = block_height / <double>MOTION_BLOCK
    cdef double scale_x = block_width / <double>MOTION_BLOCK
    with nogil:
        for down in range(max(top, 0), min(bottom, rows)):
            for across in range(columns):
                y, x = down * block_height, across * block_width
                prefetch_band(&ref, y + block_height + 2, block_height, across, block_width)
                prefetch_band(&dst, y + block_height, block_height, across, block_width)
                from_y = y + cubic_weights(down_weights, vectors[down, across, 0] * scale_y)
                from_x = x + cubic_weights(across_weights, vectors[down, across, 1] * scale_x)
                kernels.move_block(row(&dst, y) + x,
                                   row(&ref, within_reach(from_y, ref.height, block_height))
                                   + within_reach(from_x, ref.width, block_width),
                                   ref.stride, block_width, block_height, across_weights,
                                   down_weights)
                y, total = min(y + block_height // 2, src.height - 1), 0
                for i in range(x, min(x + block_width, src.width)):
                    total += row(&src, y)[i] - row(&dst, y)[i]
                drifts[down, across] = total * (MOTION_BLOCK // block_width)
