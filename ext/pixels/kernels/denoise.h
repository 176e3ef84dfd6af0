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

INLINE int16_t smoothed(const int16_t *src, const Taps *taps, ptrdiff_t x, int16_t edge)
{
    const int16_t own = src[x];
    int16_t sum = 0;
    for (int i = 0; i < 4; i++)
        sum += noise_in(taps->rows[i][x] - own, edge);
    return own + share_of(sum, SHARE_IN_SPACE);
}

static void smooth_row(int16_t *restrict dst, const int16_t *src, Taps taps, int width, int limit)
{
    for (ptrdiff_t x = 0; x < width; x++)
        dst[x] = smoothed(src, &taps, x, (int16_t)(2 * limit));
}

static void smooth_into_history(int16_t *restrict history, const int16_t *src, Taps taps, int width,
                                int limit, int limit_in_time)
{
    for (ptrdiff_t x = 0; x < width; x++) {
        const int16_t own = smoothed(src, &taps, x, (int16_t)(2 * limit));
        const int16_t noise = noise_in(history[x] - own, (int16_t)(2 * limit_in_time));
        history[x] = own + share_of(noise, SHARE_IN_TIME);
    }
}
