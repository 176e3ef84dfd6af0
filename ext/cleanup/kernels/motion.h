/* Comparing and moving blocks, for motion compensation. */
#include "../../pixels/kernels/common.h"
#include "kernels.h"

enum {
    MAX_DIFFERENCE = 4095, /* that a sample adds to a distance, so that a column fits 16 bits */
    MOMENT_SHIFT = 3,      /* bits that gradients and errors lose, so that the moments fit 32 */
};

static int block_distance(const uint16_t *block, ptrdiff_t stride, const uint16_t *reference,
                          ptrdiff_t reference_stride)
{
    int sum = 0;
    for (int y = 0; y < MOTION_BLOCK; y++, block += stride, reference += reference_stride) {
        uint16_t row = 0;
        AS_A_LOOP
        for (int x = 0; x < MOTION_BLOCK; x++)
            row += min16(abs16((int16_t)(block[x] - reference[x])), MAX_DIFFERENCE);
        sum += row;
    }
    return sum;
}

INLINE int16_t coarse_difference(uint16_t a, uint16_t b)
{
    return (int16_t)(a - b) >> MOMENT_SHIFT;
}

static void block_moments(Moments *moments, const uint16_t *block, ptrdiff_t stride,
                          const uint16_t *reference, ptrdiff_t reference_stride)
{
    enum { SAMPLES = MOTION_BLOCK * MOTION_BLOCK };
    const ptrdiff_t one = opaque_one();
    int16_t across[SAMPLES], down[SAMPLES], error[SAMPLES];
    for (int y = 0; y < MOTION_BLOCK; y++, block += stride, reference += reference_stride) {
        AS_A_LOOP
        for (int x = 0; x < MOTION_BLOCK; x++) {
            const int i = y * MOTION_BLOCK + x;
            across[i] = coarse_difference(reference[x + one], reference[x - one]);
            down[i] =
                coarse_difference(reference[x + reference_stride], reference[x - reference_stride]);
            error[i] = coarse_difference(block[x], reference[x]);
        }
    }
    Moments m = {0};
    for (int i = 0; i < SAMPLES; i++) {
        m.xx += across[i] * across[i];
        m.xy += across[i] * down[i];
        m.yy += down[i] * down[i];
        m.xe += across[i] * error[i];
        m.ye += down[i] * error[i];
    }
    *moments = m;
}

/* Working on differences from the nearest sample keeps a flat area exactly as it is. */
INLINE int16_t interpolate(const int16_t *p, ptrdiff_t step, int16_t before, int16_t next,
                           int16_t far)
{
    return (int16_t)(p[0] + share_of((int16_t)(p[-step] - p[0]), before) +
                     share_of((int16_t)(p[step] - p[0]), next) +
                     share_of((int16_t)(p[2 * step] - p[0]), far));
}

INLINE void move_block_loop(uint16_t *restrict dst, const int16_t *src, ptrdiff_t stride,
                            int height, const int16_t across[3], const int16_t down[3], int width)
{
    int16_t rows[(MOTION_BLOCK + 3) * MOTION_BLOCK];
    const int16_t a0 = across[0], a1 = across[1], a2 = across[2];
    const int16_t d0 = down[0], d1 = down[1], d2 = down[2];
    for (int y = 0; y < height + 3; y++) {
        AS_A_LOOP
        for (int x = 0; x < width; x++)
            rows[y * width + x] = interpolate(src + (y - 1) * stride + x, 1, a0, a1, a2);
    }
    for (int y = 0; y < height; y++) {
        AS_A_LOOP
        for (int x = 0; x < width; x++) {
            const int16_t value = interpolate(rows + (y + 1) * width + x, width, d0, d1, d2);
            dst[y * stride + x] = (uint16_t)min16(max16(value, 0), WORKING_TOP);
        }
    }
}

static void move_block(uint16_t *dst, const uint16_t *src, ptrdiff_t stride, int width, int height,
                       const int16_t across[3], const int16_t down[3])
{
    if (width == MOTION_BLOCK)
        move_block_loop(dst, (const int16_t *)src, stride, height, across, down, MOTION_BLOCK);
    else
        move_block_loop(dst, (const int16_t *)src, stride, height, across, down, MOTION_BLOCK / 2);
}
