/* Between rows of codes and batches of floats. */
#include "kernels.h"
#include "power.h"

INLINE void read_loop(float *restrict dst, const void *restrict src, int count, int copies, int wide)
{
    for (ptrdiff_t x = 0; x < count; x++)
        for (int copy = 0; copy < copies; copy++)
            dst[copies * x + copy] = (float)load(src, x, wide);
}

static void read_codes(float *dst, const void *src, int count, int wide)
{
    wide ? read_loop(dst, src, count, 1, 1) : read_loop(dst, src, count, 1, 0);
}

static void read_doubled(float *dst, const void *src, int count, int wide)
{
    wide ? read_loop(dst, src, count, 2, 1) : read_loop(dst, src, count, 2, 0);
}

INLINE void write_loop(void *restrict dst, const float *restrict src,
                       const float *restrict thresholds, int count, float top, int wide)
{
    for (ptrdiff_t x = 0; x < count; x++)
        store(dst, x, (int)within(src[x] + thresholds[x], 0, top), wide);
}

static void write_codes(void *dst, const float *src, const float *thresholds, int count, int top)
{
    if (top > 255)
        write_loop(dst, src, thresholds, count, (float)top, 1);
    else
        write_loop(dst, src, thresholds, count, (float)top, 0);
}

INLINE void means_loop(float *restrict dst, const void *upper, const void *lower, int count,
                       int wide)
{
    for (ptrdiff_t x = 0; x < count; x++) {
        const Pair above = load_pair(upper, x, wide), below = load_pair(lower, x, wide);
        dst[x] = (float)((above.first + above.second + below.first + below.second + 2) >> 2);
    }
}

static void read_means(float *dst, const void *upper, const void *lower, int count, int wide)
{
    wide ? means_loop(dst, upper, lower, count, 1) : means_loop(dst, upper, lower, count, 0);
}

static void subtract_curve(float *restrict values, const float *restrict means,
                           const float *restrict curve, int top)
{
    for (int x = 0; x < BATCH; x++)
        values[x] -= curve[MIN((int)means[x], top)];
}

INLINE void curve_loop(float *restrict dst, const void *restrict src, const float *restrict offsets,
                       const float *restrict curve, int count, int top, int wide)
{
    for (ptrdiff_t x = 0; x < count; x++)
        for (ptrdiff_t pixel = 2 * x; pixel < 2 * x + 2; pixel++)
            dst[pixel] = curve[MIN(load(src, pixel, wide), top)] + offsets[x];
}

static void apply_curve(float *dst, const void *src, const float *offsets, const float *curve,
                        int count, int top)
{
    if (top > 255)
        curve_loop(dst, src, offsets, curve, count, top, 1);
    else
        curve_loop(dst, src, offsets, curve, count, 255, 0);
}

static void blend_rows(float *restrict dst, const float *upper, const float *lower,
                       float lower_share)
{
    for (int x = 0; x < BATCH; x++)
        dst[x] = upper[x] + lower_share * (lower[x] - upper[x]);
}

static void average_rows(float *restrict dst, const float *upper, const float *lower, int halves)
{
    if (!halves) {
        blend_rows(dst, upper, lower, 0.5f);
        return;
    }
    for (int x = 0; x < BATCH / 2; x++)
        dst[x] = 0.25f * ((upper[2 * x] + lower[2 * x]) + (upper[2 * x + 1] + lower[2 * x + 1]));
}

static void keep_greatest(Batch *restrict greatest, const Batch *restrict batch)
{
    for (int c = 0; c < 3; c++)
        for (int x = 0; x < BATCH; x++)
            greatest->channel[c][x] = most(batch->channel[c][x], greatest->channel[c][x]);
}
