/* The row steps of the sampled statistics that steer the curve. */
#include "common.h"

enum {
    DETAIL_FLOOR = 1,  /* a difference this small is noise or a gradient */
    STRONG_EDGE = 96,  /* text, logos and lamps: their contrast needs no help, and must not steer */
    LAMP = 211,        /* from this level on, a pixel says nothing of the picture's range */
};

INLINE uint8_t average(uint8_t a, uint8_t b) { return (uint8_t)((a + b + 1) >> 1); }
INLINE uint8_t larger(uint8_t a, uint8_t b) { return MAX(a, b); }
INLINE uint8_t smaller(uint8_t a, uint8_t b) { return MIN(a, b); }
INLINE uint8_t excess(uint8_t a, uint8_t b) { return larger(a, b) - b; }

static void to_levels(uint8_t *restrict levels, const void *restrict src, int width,
                      const Coding *coding)
{
    const int black = coding->black, white = coding->white, range = white - black;
    if (range == STATS_LEVELS - 1) {
        for (int x = 0; x < width; x++)
            levels[x] = smaller(excess(((const uint8_t *)src)[x], 16), STATS_LEVELS - 1);
        return;
    }
    if (coding->depth > 8) {
        const uint32_t scale = (((STATS_LEVELS - 1u) << 24) + range / 2) / range;
        for (int x = 0; x < width; x++) {
            const uint32_t code = clamp(load(src, x, 1), black, white) - black;
            levels[x] = (uint8_t)((code * scale + (1u << 23)) >> 24);
        }
        return;
    }
    /* Full range. 220 / 256 is near enough to 219 / 255, and stays in 16-bit lanes. */
    for (int x = 0; x < width; x++)
        levels[x] = (uint16_t)(((const uint8_t *)src)[x] * 220 + 109) >> 8;
}

INLINE uint8_t average_of_four(const uint8_t *p)
{
    return average(average(p[0], p[1]), average(p[2], p[3]));
}

/* How much each pixel's surroundings stand to gain from contrast. Means of four see past grain. */
static void weigh_detail(uint8_t *restrict weights, const uint8_t *restrict levels, int width)
{
    for (int x = 0; x < width; x++) {
        const uint8_t *p = levels + x;
        const uint8_t left = average_of_four(p - 4), right = average_of_four(p + 1);
        const uint8_t step = larger(left, right) - smaller(left, right);
        uint8_t darkest = p[0], brightest = p[0];
        for (int i = 1; i <= DETAIL_REACH; i++) {
            darkest = smaller(darkest, smaller(p[-i], p[i]));
            brightest = larger(brightest, larger(p[-i], p[i]));
        }
        const uint8_t allowed = excess(STRONG_EDGE, brightest - darkest) >> 2;
        const uint8_t outlier = (!allowed | (brightest >= LAMP)) ? OUTLIER : 0;
        weights[x] = smaller(smaller(excess(step, DETAIL_FLOOR), DETAIL_FULL), allowed) | outlier;
    }
}

static void add_columns(uint32_t *restrict sums, const uint8_t *restrict levels, int width)
{
    for (int x = 0; x < width; x++)
        sums[x] += levels[x];
}
