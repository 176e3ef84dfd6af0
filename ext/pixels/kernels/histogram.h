/* Exact histograms. Neighbours go to different counters: they often share a level, and an increment
 * would otherwise wait for the one before it. */
#include "common.h"

static void count8(uint32_t *restrict counters, const uint8_t *restrict src, int width)
{
    ptrdiff_t x = 0;
    for (; x + 8 <= width; x += 8)
        for (size_t lane = 0; lane < 8; lane++)
            counters[8 * (size_t)src[x + lane] + lane]++;
    for (; x < width; x++)
        counters[8 * src[x]]++;
}

/* Two neighbours index one of 65,536 counters, which halves the increments. In a picture, few of
 * the pairs occur, so they stay in the cache. The lanes are eighths of the row. */
static void count_pairs(uint32_t *restrict counters, const uint8_t *restrict src, int width)
{
    const ptrdiff_t eighth = width / 8;
    for (ptrdiff_t x = 0; x < eighth; x += 2)
        for (ptrdiff_t lane = 0; lane < 8; lane++) {
            uint16_t pair;
            memcpy(&pair, src + lane * eighth + x, 2);
            counters[pair]++;
        }
}

static void count16(uint32_t *restrict counters, const uint16_t *restrict src, int width, int top)
{
    const size_t last = top;
    ptrdiff_t x = 0;
    for (; x + 4 <= width; x += 4)
        for (size_t lane = 0; lane < 4; lane++)
            counters[4 * MIN(src[x + lane], last) + lane]++;
    for (; x < width; x++)
        counters[4 * MIN(src[x], last)]++;
}
