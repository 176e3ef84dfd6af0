/* Chroma compensation. Scaling Cb and Cr as luma was scaled multiplies R', G' and B' alike,
 * so hue and saturation hold. */
#include "common.h"

INLINE void site_luma_loop(float *restrict luma, const void *upper, const void *lower, int width,
                           int halved, int black, int wide)
{
    if (!halved) {
        for (int x = 0; x < width; x++)
            luma[x] = 0.5f * (load(upper, x, wide) + load(lower, x, wide) - 2 * black);
        return;
    }
    for (int x = 0; x < width / 2; x++) {
        const int above = load(upper, 2 * x, wide) + load(upper, 2 * x + 1, wide);
        const int below = load(lower, 2 * x, wide) + load(lower, 2 * x + 1, wide);
        luma[x] = 0.25f * (above + below - 4 * black);
    }
    if (width & 1) {
        const int last = load(upper, width - 1, wide) + load(lower, width - 1, wide);
        luma[width / 2] = 0.5f * (last - 2 * black);
    }
}

static void site_luma(float *luma, const void *upper, const void *lower, int width, int halved,
                      const Coding *coding)
{
    BY_DEPTH(coding, site_luma_loop, luma, upper, lower, width, halved, coding->black);
}

INLINE void scale_chroma_loop(void *restrict cb_out, void *restrict cr_out,
                              const void *restrict cb_in, const void *restrict cr_in,
                              const float *restrict before, const float *restrict after, int width,
                              float amount, Coding coding, int wide)
{
    const int top = (1 << coding.depth) - 1;
    const float range = (float)(coding.white - coding.black), zero = coding.chroma_zero;
    const float pedestal = range / 64; /* near black a ratio of lumas is all noise */
    const float max_gain = 2;
    const float follow = least(amount, 1), boost = 0.5f * most(amount - 1, 0);
    const float to_red = 2 * (1 - coding.red_weight) * range / coding.chroma_span;
    const float to_blue = 2 * (1 - coding.blue_weight) * range / coding.chroma_span;
    const float green_weight = 1 - coding.red_weight - coding.blue_weight;
    const float red_to_green = -coding.red_weight / green_weight;
    const float blue_to_green = -coding.blue_weight / green_weight;
    const float skin_ramp = 40 / range;

    for (int x = 0; x < width; x++) {
        const float cb = load(cb_in, x, wide) - zero, cr = load(cr_in, x, wide) - zero;
        const float was = most(before[x], 0), is = most(after[x], 0);
        const float red = cr * to_red, blue = cb * to_blue;
        float gain = (is + pedestal) / (was + pedestal);
        if (boost > 0) { /* extra colour spares the oranges, where all skin lies */
            const float skin = least(most(least(red, -blue) * skin_ramp, 0), 1);
            gain *= 1 + boost * (1 - skin);
        }
        /* Past white the largest channel would clip and turn the hue. */
        const float reach = most(most(red, blue), red * red_to_green + blue * blue_to_green);
        const float room_before = most(range - was, 0), room_after = most(range - is, 0);
        const float in_gamut = (room_after + pedestal) / (least(reach, room_before) + pedestal);
        gain = 1 + follow * (least(least(gain, in_gamut), max_gain) - 1);
        store(cb_out, x, to_code(zero + cb * gain, top), wide);
        store(cr_out, x, to_code(zero + cr * gain, top), wide);
    }
}

static void scale_chroma(void *cb_out, void *cr_out, const void *cb, const void *cr,
                         const float *before, const float *after, int width, float amount,
                         const Coding *coding)
{
    BY_DEPTH(coding, scale_chroma_loop, cb_out, cr_out, cb, cr, before, after, width, amount,
             *coding);
}
