/* Between a plane and a copy that is CELL times smaller each way. */
#include "../../pixels/kernels/common.h"
#include "kernels.h"

INLINE int16_t step_size(int16_t a, int16_t b, int16_t max_step)
{
    return min16(abs16((int16_t)(a - b)), max_step);
}

static void reduce_rows(uint16_t *const cells[4], const uint16_t *const rows[CELL + 1], int count,
                        int max_step, uint16_t *scratch)
{
    const ptrdiff_t width = CELL * (ptrdiff_t)count;
    const int16_t *r[CELL + 1];
    memcpy(r, rows, sizeof r);
    const int16_t *r0 = r[0], *r1 = r[1], *r2 = r[2], *r3 = r[3], *r4 = r[4];
    uint16_t *restrict sums = scratch, *restrict steps = scratch + width;
    int16_t *restrict lows = (int16_t *)steps + width, *restrict highs = lows + width;
    const int16_t top = (int16_t)max_step;
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++) {
        sums[x] = (uint16_t)(r0[x] + r1[x] + r2[x] + r3[x]);
        lows[x] = min16(min16(r0[x], r1[x]), min16(r2[x], r3[x]));
        highs[x] = max16(max16(r0[x], r1[x]), max16(r2[x], r3[x]));
        steps[x] = (uint16_t)(step_size(r0[x], r1[x], top) + step_size(r1[x], r2[x], top) +
                              step_size(r2[x], r3[x], top) + step_size(r3[x], r4[x], top));
    }
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width - 1; x++)
        steps[x] += (uint16_t)(step_size(r0[x], r0[x + 1], top) + step_size(r1[x], r1[x + 1], top) +
                               step_size(r2[x], r2[x + 1], top) + step_size(r3[x], r3[x + 1], top));
    uint16_t *means = cells[0], *least_codes = cells[1], *greatest_codes = cells[2];
    uint16_t *rough = cells[3];
    INDEPENDENT
    for (ptrdiff_t i = 0; i < count; i++) {
        const ptrdiff_t x = CELL * i;
        means[i] = (uint16_t)((sums[x] + sums[x + 1] + sums[x + 2] + sums[x + 3] + 8) >> 4);
        least_codes[i] =
            (uint16_t)min16(min16(lows[x], lows[x + 1]), min16(lows[x + 2], lows[x + 3]));
        greatest_codes[i] =
            (uint16_t)max16(max16(highs[x], highs[x + 1]), max16(highs[x + 2], highs[x + 3]));
        rough[i] = (uint16_t)(steps[x] + steps[x + 1] + steps[x + 2] + steps[x + 3]);
    }
}

static void average_cells(uint16_t *restrict means, const uint16_t *const rows[CELL], int count)
{
    const uint16_t *r0 = rows[0], *r1 = rows[1], *r2 = rows[2], *r3 = rows[3];
    for (ptrdiff_t i = 0; i < count; i++) {
        /* A cell's four columns are added side by side in one word, which needs no shuffle. Four
         * samples of the working depth cannot carry from one column into the next. */
        uint64_t a, b, c, d;
        memcpy(&a, r0 + CELL * i, sizeof a), memcpy(&b, r1 + CELL * i, sizeof b);
        memcpy(&c, r2 + CELL * i, sizeof c), memcpy(&d, r3 + CELL * i, sizeof d);
        const uint64_t columns = a + b + c + d, even = 0x0000ffff0000ffff;
        const uint64_t pairs = (columns & even) + (columns >> 16 & even);
        means[i] = (uint16_t)((pairs + (pairs >> 32) + 8) >> 4);
    }
}

INLINE int16_t between(int16_t a, int16_t b, int16_t share)
{
    return (int16_t)(a + share_of((int16_t)(b - a), share));
}

static void enlarge_row(int16_t *restrict row, const int16_t *restrict cells, int count)
{
    enum { EIGHTH = 32768 / 8 }; /* the samples lie 1/8 and 3/8 of a cell from its centre */
    const ptrdiff_t one = opaque_one();
    for (ptrdiff_t i = 0; i < count; i++) {
        row[CELL * i] = between(cells[i], cells[i - one], 3 * EIGHTH);
        row[CELL * i + 1] = between(cells[i], cells[i - one], EIGHTH);
        row[CELL * i + 2] = between(cells[i], cells[i + one], EIGHTH);
        row[CELL * i + 3] = between(cells[i], cells[i + one], 3 * EIGHTH);
    }
}

static void add_rows(uint16_t *dst, const uint16_t *src, const int16_t *const offsets[2], int lower,
                     int width)
{
    const int16_t *above = offsets[0], *below = offsets[1];
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t sum = (int16_t)(src[x] + between(above[x], below[x], (int16_t)lower));
        dst[x] = (uint16_t)min16(max16(sum, 0), WORKING_TOP);
    }
}

static void mix_rows(uint16_t *dst, const uint16_t *src, const int16_t *const targets[2],
                     const int16_t *const weights[2], int lower, int width)
{
    const int16_t *t0 = targets[0], *t1 = targets[1], *w0 = weights[0], *w1 = weights[1];
    const int16_t share = (int16_t)lower;
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++)
        dst[x] = (uint16_t)between((int16_t)src[x], between(t0[x], t1[x], share),
                                   between(w0[x], w1[x], share));
}
