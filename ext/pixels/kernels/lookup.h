/* Table look-up. The vector versions finish their rows with these. */
#include "common.h"

/* Compilers turn these loops into emulated gathers, which are slower than leaving them alone. */
#if defined(__GNUC__) && !defined(__clang__)
#define SCALAR __attribute__((optimize("no-tree-vectorize", "unroll-loops")))
#else
#define SCALAR
#endif

SCALAR static void lookup8(uint8_t *dst, const uint8_t *src, int width, const uint8_t *table)
{
    for (int x = 0; x < width; x++)
        dst[x] = table[src[x]];
}

SCALAR static void lookup16(uint16_t *dst, const uint16_t *src, int width, const uint16_t *table,
                            int top)
{
    for (int x = 0; x < width; x++)
        dst[x] = table[MIN(src[x], top)];
}

enum { LOOKUP_RUN = 512 }; /* pixels whose results are held on the stack at once */

SCALAR static void lookup_fine(uint16_t *dst, const uint8_t *src, int width, const uint16_t *table)
{
    for (int x = 0; x < width; x++)
        dst[x] = table[src[x]];
}

/* The look-up is a loop of its own, so that the dither can be vectorized. */
static void dithered_lookup8(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds, int width,
                             const FineTable *table)
{
    uint16_t fine[LOOKUP_RUN];
    for (ptrdiff_t start = 0; start < width; start += LOOKUP_RUN) {
        const int count = (int)MIN(width - start, LOOKUP_RUN);
        lookup_fine(fine, src + start, count, table->fine);
        for (ptrdiff_t x = 0; x < count; x++)
            dst[start + x] = (uint8_t)((uint16_t)(fine[x] + thresholds[start + x]) >> DITHER_BITS);
    }
}

static void polyline8(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds, int width,
                      const Polyline *line, const Coding *coding)
{
    dithered_lookup8(dst, src, thresholds, width, &line->table);
}

SCALAR static void polyline16(uint16_t *dst, const uint16_t *src, const uint8_t *thresholds,
                              int width, const Polyline *line, const Coding *coding)
{
    const int up = 16 - coding->depth, white = coding->white, kept = -(1 << coding->padding);
    for (int x = 0; x < width; x++) {
        const int code = src[x], wide = (uint16_t)(code << up), segment = wide >> 12;
        const int threshold = thresholds[x] << (up + coding->padding) >> DITHER_BITS;
        const int value = line->start[segment] + ((wide & 4095) * line->rise[segment] >> 12);
        dst[x] = (uint16_t)(code >= white ? code : MIN((value + threshold) >> up, white) & kept);
    }
}
