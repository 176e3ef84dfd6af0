/* Noise reduction in space and in time. The codes have bits to spare, so that the mean of several
 * pixels keeps the fraction that a gain will bring into view. */
#include "common.h"

enum { SHARE_IN_SPACE = 32768 / 5, SHARE_IN_TIME = 32768 * 2 / 3 }; /* of each neighbour */

static void to_noise_codes(int16_t *restrict dst, const void *restrict src, int width,
                           const Coding *coding)
{
    if (coding->depth > 8) {
        const int up = MAX(NOISE_BITS - coding->depth, 0),
                  down = MAX(coding->depth - NOISE_BITS, 0);
        for (ptrdiff_t x = 0; x < width; x++)
            dst[x] = (int16_t)MIN(load(src, x, 1) << up >> down, (1 << NOISE_BITS) - 1);
    } else {
        for (ptrdiff_t x = 0; x < width; x++)
            dst[x] = (int16_t)(load(src, x, 0) << (NOISE_BITS - 8));
    }
}

/* A difference up to half of `edge` is noise and counts in full. From `edge` on it is an edge or
 * motion, and counts for nothing. */
INLINE int16_t noise_in(int16_t difference, int16_t edge)
{
    const int16_t room = max16(edge - abs16(difference), 0);
    return max16(min16(difference, room), -room);
}

static void smooth_across(int16_t *restrict dst, const int16_t *src, int width, int reach,
                          int limit)
{
    const int16_t edge = (int16_t)(2 * limit);
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t own = src[x];
        const int16_t inner = noise_in(src[x - 1] - own, edge) + noise_in(src[x + 1] - own, edge);
        const int16_t outer =
            noise_in(src[x - reach] - own, edge) + noise_in(src[x + reach] - own, edge);
        dst[x] = own + share_of(inner + outer, SHARE_IN_SPACE);
    }
}

static void smooth_down(int16_t *restrict history, const int16_t *src, Taps taps, int width,
                        int limit, int limit_in_time)
{
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++) {
        int16_t sum = 0;
        for (int i = 0; i < 2; i++) {
            const int16_t noise = noise_in(taps.below[i][x] - src[x], (int16_t)(2 * limit));
            sum += noise - taps.noise[i][x];
            taps.noise[i][x] = noise;
        }
        const int16_t own = src[x] + share_of(sum, SHARE_IN_SPACE);
        const int16_t change = noise_in(history[x] - own, (int16_t)(2 * limit_in_time));
        history[x] = own + share_of(change, SHARE_IN_TIME);
    }
}
