/* Between rows of codes and batches of floats. */
#include "../../pixels/kernels/common.h"
#include "kernels.h"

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
        store(dst, x, (int)least(most(src[x] + thresholds[x], 0), top), wide);
}

static void write_codes(void *dst, const float *src, const float *thresholds, int count, int top)
{
    if (top > 255)
        write_loop(dst, src, thresholds, count, (float)top, 1);
    else
        write_loop(dst, src, thresholds, count, (float)top, 0);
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
