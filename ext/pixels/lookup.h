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
