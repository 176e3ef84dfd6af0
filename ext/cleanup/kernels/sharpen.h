/* Sharpening. It adds a band of middle frequencies: a blur of 0.7 samples, less one of 1.4. The
 * finest frequencies are left alone, since in a soft picture they hold nothing but noise. */
#include "../../pixels/kernels/common.h"
#include "kernels.h"

enum { LOWEST, HIGHEST, LIGHT_BLUR, HEAVY_BLUR };

/* Both take the centre, and the sums of the pairs of samples around it, from the nearest out. They
 * work on differences from the centre, which stay within 16 bits and keep a flat area exact. */
INLINE int16_t light_blur(int16_t centre, int16_t first)
{
    return (int16_t)(centre + share_of((int16_t)(first - 2 * centre), 8192));
}

INLINE int16_t heavy_blur(int16_t centre, int16_t first, int16_t second, int16_t third)
{
    return (int16_t)(centre + share_of((int16_t)(first - 2 * centre), 7168) +
                     share_of((int16_t)(second - 2 * centre), 3584) +
                     share_of((int16_t)(third - 2 * centre), 1024));
}

INLINE int16_t least_of_five(int16_t a, int16_t b, int16_t c, int16_t d, int16_t e)
{
    return min16(min16(min16(a, b), min16(c, d)), e);
}

INLINE int16_t greatest_of_five(int16_t a, int16_t b, int16_t c, int16_t d, int16_t e)
{
    return max16(max16(max16(a, b), max16(c, d)), e);
}

static void sharpen_columns(int16_t *const columns[4], const uint16_t *const rows[7], int width)
{
    int16_t *low = columns[LOWEST], *high = columns[HIGHEST];
    int16_t *light = columns[LIGHT_BLUR], *heavy = columns[HEAVY_BLUR];
    const int16_t *r[7];
    memcpy(r, rows, sizeof r);
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t first = (int16_t)(r[2][x] + r[4][x]);
        low[x] = least_of_five(r[1][x], r[2][x], r[3][x], r[4][x], r[5][x]);
        high[x] = greatest_of_five(r[1][x], r[2][x], r[3][x], r[4][x], r[5][x]);
        light[x] = light_blur(r[3][x], first);
        heavy[x] =
            heavy_blur(r[3][x], first, (int16_t)(r[1][x] + r[5][x]), (int16_t)(r[0][x] + r[6][x]));
    }
}

static void sharpen_row(uint16_t *restrict dst, const uint16_t *restrict src,
                        int16_t *const columns[4], int width, int gain, int noise)
{
    const int16_t *l = columns[LOWEST], *h = columns[HIGHEST];
    const int16_t *a = columns[LIGHT_BLUR], *b = columns[HEAVY_BLUR];
    /* Noise alone spans about four deviations among 25 samples. The gain sets in above that. */
    const int16_t start = (int16_t)clamp(9 * noise / 2, 1, 8192);
    const int16_t span = (int16_t)clamp(3 * noise, 1, 8192);
    const int16_t slope = (int16_t)(32767 / span);
    const ptrdiff_t one = opaque_one(), two = 2 * one, three = 3 * one;
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t low = least_of_five(l[x - two], l[x - one], l[x], l[x + one], l[x + two]);
        const int16_t high = greatest_of_five(h[x - two], h[x - one], h[x], h[x + one], h[x + two]);
        const int16_t band =
            light_blur(a[x], (int16_t)(a[x - one] + a[x + one])) -
            heavy_blur(b[x], (int16_t)(b[x - one] + b[x + one]), (int16_t)(b[x - two] + b[x + two]),
                       (int16_t)(b[x - three] + b[x + three]));
        const int16_t excess = min16(max16((int16_t)(high - low - start), 0), span);
        const int16_t own_gain = share_of((int16_t)gain, (int16_t)(excess * slope));
        const int16_t wide_band = (int16_t)(min16(max16(band, -4095), 4095) * 8);
        const int16_t sharp = (int16_t)(src[x] + share_of(wide_band, own_gain));
        /* No sample leaves the range of its neighbours, so an edge gets steeper but has no halo. */
        dst[x] = (uint16_t)min16(max16(sharp, low), high);
    }
}
