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

static void polyline8(uint8_t *dst, const uint8_t *src, int width, const Polyline *line,
                      const Coding *coding)
{
    lookup8(dst, src, width, line->table);
}

SCALAR static void polyline16(uint16_t *dst, const uint16_t *src, int width, const Polyline *line,
                              const Coding *coding)
{
    const int up = 16 - coding->depth, white = coding->white, kept = -(1 << coding->padding);
    for (int x = 0; x < width; x++) {
        const int code = src[x], wide = (uint16_t)(code << up), segment = wide >> 12;
        const int value = line->start[segment] + ((wide & 4095) * line->rise[segment] >> 12);
        dst[x] = (uint16_t)(code >= white ? code : MIN(value >> up, white) & kept);
    }
}
