/* Exact histograms. Neighbours go to different tables: they often share a level, and an increment
 * would otherwise wait for the one before it. */
#include "common.h"

static void count8(uint32_t *restrict tables, const uint8_t *restrict src, int width)
{
    int x = 0;
    for (; x + 8 <= width; x += 8)
        for (int lane = 0; lane < 8; lane++)
            tables[lane * 256 + src[x + lane]]++;
    for (; x < width; x++)
        tables[src[x]]++;
}

static void count16(uint32_t *restrict tables, const uint16_t *restrict src, int width, int top)
{
    uint32_t *odd = tables + top + 1;
    int x = 0;
    for (; x + 2 <= width; x += 2) {
        tables[MIN(src[x], top)]++;
        odd[MIN(src[x + 1], top)]++;
    }
    if (x < width)
        tables[MIN(src[x], top)]++;
}
