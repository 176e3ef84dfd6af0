/* One curve a tile, blended bilinearly. A curve is kept as offsets from the identity, and is read
 * at a base level from which fine grain is gone, so that grain passes at its own size. */
#include "common.h"

/* Writes fine[-1..width]: 10-bit codes, with each end repeated. */
static void to_fine(int16_t *restrict fine, const void *restrict src, int width,
                    const Coding *coding)
{
    if (coding->depth > 8) {
        const int up = MAX(10 - coding->depth, 0), down = MAX(coding->depth - 10, 0);
        for (ptrdiff_t x = 0; x < width; x++)
            fine[x] = (int16_t)MIN(load(src, x, 1) << up >> down, FINE_LEVELS - 1);
    } else {
        for (ptrdiff_t x = 0; x < width; x++)
            fine[x] = (int16_t)(load(src, x, 0) << 2);
    }
    fine[-1] = fine[0];
    fine[width] = fine[width - 1];
}

INLINE int16_t blur_across(const int16_t *p) { return (int16_t)(p[-1] + 2 * p[0] + p[1]); }

/* The base is a 3x3 blur that may move a pixel by `grain` at most, so edges stay where they are.
 * Without grain, it drops `coarse` bits for a smaller table. */
static void index_base(uint16_t *restrict indices, const int16_t *above, const int16_t *row,
                       const int16_t *below, const uint16_t *starts, int width, int grain,
                       int coarse)
{
    if (!grain) {
        for (ptrdiff_t x = 0; x < width; x++)
            indices[x] = (uint16_t)(starts[x] + (row[x] >> coarse));
        return;
    }
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t sum =
            blur_across(above + x) + 2 * blur_across(row + x) + blur_across(below + x) + 8;
        const int16_t base = min16(max16(sum >> 4, row[x] - grain), row[x] + grain);
        indices[x] = (uint16_t)(starts[x] + base);
    }
}

/* `lower_share` runs from 0 to 32767. */
static void blend_tables(int16_t *restrict dst, const int16_t *upper, const int16_t *lower,
                         int size, int lower_share)
{
    const int16_t down = (int16_t)lower_share, up = (int16_t)(32767 - lower_share);
    for (int i = 0; i < size; i++)
        dst[i] = (int16_t)(share_of(upper[i], up) + share_of(lower[i], down));
}

static void fetch_offsets(int32_t *restrict offsets, const int16_t *pairs, const uint16_t *indices,
                          const int16_t *weights, int width)
{
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t *pair = pairs + 2 * (ptrdiff_t)indices[x];
        offsets[x] = pair[0] * weights[2 * x] + pair[1] * weights[2 * x + 1];
    }
}

/* Codes outside the range pass through. */
static void add_offsets(void *restrict dst, const void *restrict src, const int32_t *offsets,
                        const uint8_t *thresholds, int width, const Coding *coding)
{
    const int shift = OFFSET_BITS + BLEND_BITS - (coding->depth - 8);
    if (coding->depth > 8) {
        const int black = coding->black, white = coding->white;
        for (ptrdiff_t x = 0; x < width; x++) {
            const int code = load(src, x, 1);
            const int threshold = thresholds[x] << (shift - DITHER_BITS);
            const int moved = clamp(code + ((offsets[x] + threshold) >> shift), black, white);
            store(dst, x, code < black || code > white ? code : moved, 1);
        }
        return;
    }
    /* Narrow types keep this in 16-bit lanes. */
    const int16_t black = (int16_t)coding->black, white = (int16_t)coding->white;
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t code = (int16_t)load(src, x, 0);
        const int16_t fine = (int16_t)(offsets[x] >> (OFFSET_BITS + BLEND_BITS - DITHER_BITS));
        const int16_t offset = (int16_t)(fine + thresholds[x]) >> DITHER_BITS;
        const int16_t moved = min16(max16(code + offset, black), white);
        store(dst, x, ((code < black) | (code > white)) ? code : moved, 0);
    }
}
