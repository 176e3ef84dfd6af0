# A transform that is run once for each chroma sample, which is a quarter of the work in 4:2:0.
#
# The steps get that sample's colour at the mean luma of its pixels. Each pixel's own luma then
# differs from the result by as much as it would if all were grey. So greys and flat colours come
# out just as from `Transform.on_planes`, and the finest detail in a strong colour nearly so.

def transform_sites(Transform transform, const float[::1] curve, source, target, int top,
                    int bottom):
    """As `Transform.on_planes`, for chroma of exactly half the width. The transform has its size.

    `curve` has the luma that the transform gives to the grey of each code.
    """
    cdef Picture src = picture_of(source), dst = picture_of(target, True)
    cdef int row, part
    check_alike(&src, &dst)
    if (not src.halved_across or src.width != 2 * transform.width
            or src.planes[1].height != transform.height or curve.shape[0] != src.top_code + 1):
        raise ValueError("the transform or the curve does not fit the picture")
    with nogil:
        for row in range(max(top, 0), min(bottom, transform.height)):
            for part in range(batches_in(transform.width)):
                convert_sites(transform, &curve[0], &dst, &src, row, part * BATCH)


cdef void convert_sites(Transform transform, const float *curve, const Picture *dst,
                        const Picture *src, int row, int left) noexcept nogil:
    cdef const ColourKernels *kernels = &transform.kernels
    cdef Batch[3] memory
    cdef Batch *batch = aligned(memory)
    cdef float *means = batch[1].channel[0]
    cdef float *luma = batch[1].channel[1]  # twice as long, so it takes up the next channel too
    cdef int upper, lower, i, y, plane, count = min(<int>BATCH, transform.width - left)
    upper, lower = luma_rows(src, row)
    if count < BATCH:
        memset(batch, 0, 2 * sizeof(Batch))
    kernels.read_means(means, address(src, 0, upper, 2 * left), address(src, 0, lower, 2 * left),
                       count, src.wide)
    memcpy(batch.channel[0], means, sizeof(float) * BATCH)
    for plane in range(1, 3):
        kernels.read_codes(batch.channel[plane], address(src, plane, row, left), count, src.wide)
    transform.run(batch, row, left)
    for plane in range(1, 3):
        kernels.write_codes(address(dst, plane, row, left), batch.channel[plane], thresholds(row),
                            count, dst.top_code)
    kernels.subtract_curve(batch.channel[0], means, curve, src.top_code)
    for i in range(1 + (lower > upper)):
        y = lower if i else upper
        kernels.apply_curve(luma, address(src, 0, y, 2 * left), batch.channel[0], curve, count,
                            src.top_code)
        kernels.write_codes(address(dst, 0, y, 2 * left), luma, thresholds(y), 2 * count,
                            dst.top_code)
