/* The 8x8 cosine transform, in the factorization of Arai, Agui and Nakajima. It leaves each
 * coefficient scaled by a factor of its own, which the inverse expects. Only the noise's variances
 * need to know the factors, and a transform and its inverse together multiply by 64. */
#include "../../pixels/kernels/common.h"
#include "kernels.h"

typedef struct {
    float at[BLOCK];
} Eight;

#define FOR_EIGHT(each) each(0), each(1), each(2), each(3), each(4), each(5), each(6), each(7)
#define EIGHT(each) ((Eight){{FOR_EIGHT(each)}})

INLINE Eight forward_dct(Eight x)
{
    const float s0 = x.at[0] + x.at[7], s1 = x.at[1] + x.at[6];
    const float s2 = x.at[2] + x.at[5], s3 = x.at[3] + x.at[4];
    const float d0 = x.at[0] - x.at[7], d1 = x.at[1] - x.at[6];
    const float d2 = x.at[2] - x.at[5], d3 = x.at[3] - x.at[4];
    const float outer = s0 + s3, inner = s1 + s2, even = s0 - s3;
    const float even_turn = (s1 - s2 + even) * 0.707106781f;
    const float first = d3 + d2, last = d1 + d0, middle = (d2 + d1) * 0.707106781f;
    const float shared = (first - last) * 0.382683433f;
    const float low = first * 0.541196100f + shared, high = last * 1.306562965f + shared;
    const float sum = d0 + middle, difference = d0 - middle;
    return (Eight){{outer + inner, sum + high, even + even_turn, difference - low, outer - inner,
                    difference + low, even - even_turn, sum - high}};
}

INLINE Eight inverse_dct(Eight c)
{
    const float outer = c.at[0] + c.at[4], inner = c.at[0] - c.at[4], even = c.at[2] + c.at[6];
    const float even_turn = (c.at[2] - c.at[6]) * 1.414213562f - even;
    const float s0 = outer + even, s1 = inner + even_turn;
    const float s2 = inner - even_turn, s3 = outer - even;
    const float sum = c.at[1] + c.at[7], high = c.at[1] - c.at[7];
    const float difference = c.at[5] + c.at[3], low = c.at[5] - c.at[3];
    const float shared = (low + high) * 1.847759065f, d0 = sum + difference;
    const float d1 = shared - low * 2.613125930f - d0;
    const float d2 = (sum - difference) * 1.414213562f - d1;
    const float d3 = shared - high * 1.082392200f - d2;
    return (Eight){{s0 + d0, s1 + d1, s2 + d2, s3 + d3, s3 - d3, s2 - d2, s1 - d1, s0 - d0}};
}

/* Transforms eight of a block's values in place, which lie `step` apart. */
INLINE void transform_line(Lanes *values, int step, int inverse)
{
    INDEPENDENT
    for (int lane = 0; lane < LANES; lane++) {
#define READ(i) values[i * step][lane]
#define WRITE(i) READ(i) = result.at[i]
        const Eight result = inverse ? inverse_dct(EIGHT(READ)) : forward_dct(EIGHT(READ));
        FOR_EIGHT(WRITE);
#undef READ
#undef WRITE
    }
}

static void forward_rows(Lanes *blocks)
{
    for (int row = 0; row < BLOCK; row++)
        transform_line(blocks + row * BLOCK, 1, 0);
}

static void inverse_rows(Lanes *blocks)
{
    for (int row = 0; row < BLOCK; row++)
        transform_line(blocks + row * BLOCK, 1, 1);
}

static void power_spectra(Lanes *blocks)
{
    for (int column = 0; column < BLOCK; column++)
        transform_line(blocks + column, BLOCK, 0);
    forward_rows(blocks);
    for (int k = 0; k < COEFFICIENTS; k++) {
        AS_A_LOOP
        for (int lane = 0; lane < LANES; lane++)
            blocks[k][lane] *= blocks[k][lane];
    }
}
