/* Chroma compensation. Scaling Cb and Cr as luma was scaled multiplies R', G' and B' alike,
 * so hue and saturation hold. The gain is worked out in 10-bit codes whatever the depth, which
 * keeps all but its two divisions in 16-bit lanes. */
#include "common.h"

enum {
    UNIT_GAIN = 4096,
    PEDESTAL = 16, /* added to both sides of a ratio: near black, a ratio of lumas is all noise */
};

/* Little-endian or not, the two halves of a 16-bit word are two neighbours. */
INLINE uint16_t sum_of_two(const void *row, ptrdiff_t pair)
{
    uint16_t both;
    memcpy(&both, (const uint8_t *)row + 2 * pair, 2);
    return (uint16_t)((both & 255) + (both >> 8));
}

INLINE int16_t mean_of_four(const void *upper, const void *lower, ptrdiff_t left, ptrdiff_t right,
                            int depth, int wide)
{
    const int sum = load(upper, left, wide) + load(upper, right, wide) + load(lower, left, wide) +
                    load(lower, right, wide);
    return (int16_t)(wide ? MIN(sum >> (depth - 8), 1023) : sum);
}

INLINE void site_luma_loop(int16_t *restrict luma, const void *upper, const void *lower, int width,
                           int halved, int depth, int wide)
{
    if (!halved) {
        for (ptrdiff_t x = 0; x < width; x++)
            luma[x] = mean_of_four(upper, lower, x, x, depth, wide);
        return;
    }
    for (ptrdiff_t x = 0; x < width / 2; x++)
        luma[x] = wide ? mean_of_four(upper, lower, 2 * x, 2 * x + 1, depth, wide)
                       : (int16_t)(sum_of_two(upper, x) + sum_of_two(lower, x));
    if (width & 1)
        luma[width / 2] = mean_of_four(upper, lower, width - 1, width - 1, depth, wide);
}

static void site_luma(int16_t *luma, const void *upper, const void *lower, int width, int halved,
                      const Coding *coding)
{
    BY_DEPTH(coding, site_luma_loop, luma, upper, lower, width, halved, coding->depth);
}

/* Returns the signed chroma, scaled to fill 16 bits. */
INLINE int16_t load_chroma(const void *row, ptrdiff_t x, int depth, int wide)
{
    return (int16_t)((load(row, x, wide) << (wide ? 16 - depth : 8)) ^ 0x8000);
}

INLINE void store_scaled(void *dst, const void *src, ptrdiff_t x, int16_t change, int depth, int wide)
{
    if (wide) {
        const int code = load(src, x, 1), chroma = code - (1 << (depth - 1));
        const int moved = code + ((chroma * change + UNIT_GAIN / 2) >> 12);
        store(dst, x, clamp(moved, 0, (1 << depth) - 1), 1);
    } else {
        const int16_t code = (int16_t)load(src, x, 0);
        const int16_t moved = code + share_of((int16_t)((code - 128) * 8), change);
        store(dst, x, min16(max16(moved, 0), 255), 0);
    }
}

INLINE void scale_chroma_loop(void *restrict cb_out, void *restrict cr_out,
                              const void *restrict cb_in, const void *restrict cr_in,
                              const int16_t *restrict before, const int16_t *restrict after,
                              int width, float amount, Coding coding, int boosted, int wide)
{
    const int depth = coding.depth;
    const int16_t black = (int16_t)(coding.black * 4 >> (depth - 8));
    const int16_t white = (int16_t)(coding.white * 4 >> (depth - 8));
    const int16_t follow = (int16_t)(32767 * MIN(amount, 1));
    const int16_t boost = (int16_t)(128 * MAX(amount - 1, 0)); /* up to a half more, at 128 steps */
    const float kr = coding.red_weight, kb = coding.blue_weight, kg = 1 - kr - kb;
    const float to_codes = 2 * 512.0f * (coding.white - coding.black) / coding.chroma_span;
    const int16_t to_red = (int16_t)((1 - kr) * to_codes), to_blue = (int16_t)((1 - kb) * to_codes);
    const int16_t red_to_green = (int16_t)(-32768 * kr / kg);
    const int16_t blue_to_green = (int16_t)(-32768 * kb / kg);

    for (ptrdiff_t x = 0; x < width; x++) {
        /* How far each channel lies above the luma. */
        const int16_t red = share_of(load_chroma(cr_in, x, depth, wide), to_red);
        const int16_t blue = share_of(load_chroma(cb_in, x, depth, wide), to_blue);
        const int16_t green = share_of(red, red_to_green) + share_of(blue, blue_to_green);
        const int16_t was = min16(max16(before[x], black), white);
        const int16_t is = min16(max16(after[x], black), white);

        const int16_t light_before = was - black + PEDESTAL;
        int16_t light_after = is - black + PEDESTAL;
        if (boosted) { /* extra colour spares the oranges, where all skin lies */
            const int16_t skin = min16(max16(min16(red, -blue), 0), 16) * 8;
            light_after += share_of(light_after, (int16_t)(boost * (128 - skin)));
        }
        /* Past white the largest channel would clip and turn the hue. */
        const int16_t reach = min16(max16(max16(red, blue), green), white - was) + PEDESTAL;
        const int16_t room = white - is + PEDESTAL;
        const float wanted = (float)light_after / light_before, in_gamut = (float)room / reach;
        const int16_t gain = (int16_t)(int)(least(least(wanted, in_gamut), 2) * UNIT_GAIN);

        const int16_t change = share_of(gain - UNIT_GAIN, follow);
        store_scaled(cb_out, cb_in, x, change, depth, wide);
        store_scaled(cr_out, cr_in, x, change, depth, wide);
    }
}

static void scale_chroma(void *cb_out, void *cr_out, const void *cb, const void *cr,
                         const int16_t *before, const int16_t *after, int width, float amount,
                         const Coding *coding)
{
    if (amount > 1)
        BY_DEPTH(coding, scale_chroma_loop, cb_out, cr_out, cb, cr, before, after, width, amount,
                 *coding, 1);
    else
        BY_DEPTH(coding, scale_chroma_loop, cb_out, cr_out, cb, cr, before, after, width, amount,
                 *coding, 0);
}
