/* Chroma that follows luma. Scaling Cb and Cr as luma was scaled multiplies R', G' and B' alike,
 * so hue and saturation hold. After a stretch, luma is measured from the floor that was taken
 * away, so the colour that a veil weakened comes back. The gain is worked out in 10-bit codes
 * whatever the depth, which keeps all but its divisions in 16-bit lanes. */
#include "common.h"

enum {
    MOST_GAIN = 3,
    PEDESTAL = 24,      /* added to both sides of a ratio: near black, it would be all noise */
    GAMUT_MARGIN = 56,  /* the most that is kept between a channel and white */
    SKIN_RED = 11000,   /* R' above luma, in 1/32768 of the luma, beyond which skin looks orange */
};

/* The constants of one frame's chroma gain. */
typedef struct {
    int16_t black, span, floor, pedestal_before, follow, boost, skin_slack;
    int16_t red_to_green, blue_to_green;
} ChromaRule;

INLINE ChromaRule chroma_rule(const Saturation *s, const Coding *c)
{
    const float kr = c->red_weight, kb = c->blue_weight, kg = 1 - kr - kb;
    const ChromaRule rule = {
        .black = (int16_t)(c->black * 4 >> (c->depth - 8)),
        .span = (int16_t)((c->white - c->black) * 4 >> (c->depth - 8)),
        .floor = (int16_t)(s->floor + 0.5f),
        .pedestal_before = (int16_t)(PEDESTAL / s->stretch + 0.5f),
        .follow = (int16_t)(32767 * MIN(s->amount, 1)),
        .boost = (int16_t)(128 * MAX(s->amount - 1, 0)), /* up to a half more, at 128 steps */
        .skin_slack = s->stretch > 1 ? 0 : 1024,
        .red_to_green = (int16_t)(-32768 * kr / kg),
        .blue_to_green = (int16_t)(-32768 * kb / kg),
    };
    return rule;
}

INLINE int16_t chroma_gain(int16_t red, int16_t blue, int16_t before, int16_t after, ChromaRule r)
{
    const int16_t green = share_of(red, r.red_to_green) + share_of(blue, r.blue_to_green);
    const int16_t was = min16(max16(before - r.black, 0), r.span);
    const int16_t is = min16(max16(after - r.black, 0), r.span);
    const int16_t light_before = max16(was - r.floor, 0) + r.pedestal_before;
    int16_t light_after = is + PEDESTAL;
    if (r.boost) { /* extra colour spares the oranges, where all skin lies */
        const int16_t skin = min16(max16(min16(red, -blue), 0), 16) * 8;
        light_after += share_of(light_after, (int16_t)(r.boost * (128 - skin)));
    }
    /* Past white or black a channel would clip and turn the hue. Where the source has clipped
     * already, only the part within the gamut counts. */
    const int16_t up = min16(max16(max16(red, blue), green), r.span - was);
    const int16_t down = min16(-min16(min16(red, blue), green), was);
    /* Pixels scatter about their site, and the more where the curve has moved it. */
    const int16_t scatter = r.span - was - up + abs16(is - was);
    const int16_t margin = min16(min16(scatter, (r.span - is) >> 1), GAMUT_MARGIN);
    const int16_t from_skin = r.skin_slack + 2 * abs16(red + blue) + 8 * max16(blue, 0);
    const int16_t natural = max16(share_of(is, SKIN_RED), up) + from_skin;
    const int16_t room = min16(r.span - is - margin, natural);
    /* Yellow lies so near its luma that a few codes of room would swing it from full to white, in
     * blocks. So it gains colour gently, and loses it more gently still, and may clip a little. */
    const int16_t yellow = max16(down - up, 0);
    const int16_t firm = 2 + (room < up ? yellow : yellow >> 1);

    const float wanted = (float)light_after / light_before;
    const float below_white = (float)(int16_t)(room + firm) / (int16_t)(up + firm);
    const float above_black = (float)(int16_t)(is + 2) / (int16_t)(down + 2);
    const float gain = least(least(wanted, MOST_GAIN), least(below_white, above_black));
    return UNIT_GAIN + share_of((int16_t)(int)(gain * UNIT_GAIN) - UNIT_GAIN, r.follow);
}

static void chroma_gains(int16_t *restrict gains, const Sites *sites, int width,
                         const Saturation *saturation, const Coding *coding)
{
    const ChromaRule rule = chroma_rule(saturation, coding);
    const Sites s = *sites;
    for (ptrdiff_t x = 0; x < width; x++)
        gains[x] = chroma_gain(s.red[x], s.blue[x], s.before[x], s.after[x], rule);
}

INLINE uint16_t sum_of_two(const void *row, ptrdiff_t pair)
{
    const Pair codes = load_pair(row, pair, 0);
    return (uint16_t)(codes.first + codes.second);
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

INLINE void site_chroma_loop(int16_t *restrict channel, const void *upper, const void *lower,
                             int width, int16_t scale, uint16_t to_16_bits, int step, int wide)
{
    for (ptrdiff_t x = 0; x < width; x++) {
        const uint16_t mean =
            (uint16_t)((load(upper, step * x, wide) + load(lower, step * x, wide) + 1) >> 1);
        channel[x] = share_of((int16_t)((uint16_t)(mean * to_16_bits) ^ 0x8000), scale);
    }
}

static void site_chroma(int16_t *channel, const void *upper, const void *lower, int width, int step,
                        float weight, const Coding *c)
{
    const int16_t scale = (int16_t)(1024 * (1 - weight) * (c->white - c->black) / c->chroma_span);
    const uint16_t to_16_bits = (uint16_t)(1 << (16 - c->depth));
    if (step == 1)
        BY_DEPTH(c, site_chroma_loop, channel, upper, lower, width, scale, to_16_bits, 1);
    else
        BY_DEPTH(c, site_chroma_loop, channel, upper, lower, width, scale, to_16_bits, 2);
}

/* Up to 12 bits, this stays in 16-bit lanes. */
INLINE int scale_sample(int code, int16_t gain, int16_t zero, int padding)
{
    const int16_t scaled = zero + share_of((int16_t)(((code >> padding) - zero) * 8), gain);
    return min16(max16(scaled, 0), 2 * zero - 1) << padding;
}

/* At the working depth there is no room to shift the code up by three bits, so the gain takes one
 * of them. It is at most MOST_GAIN, so twice the gain still fits 16 bits. */
INLINE int scale_working_sample(int code, int16_t gain)
{
    const int16_t zero = 1 << (WORKING_DEPTH - 1), chroma = (int16_t)((code - zero) * 4);
    const int16_t scaled = share_of(chroma, (int16_t)(gain * 2));
    return zero + min16(max16(scaled, -zero), zero - 1);
}

INLINE void scale_narrow(void *restrict dst, const void *restrict src,
                         const int16_t *restrict gains, int width, int16_t zero, int padding,
                         int step, int wide)
{
    for (ptrdiff_t x = 0; x < width; x++) {
        const ptrdiff_t at = step * x;
        store(dst, at, scale_sample(load(src, at, wide), gains[x], zero, padding), wide);
        if (step == 2)
            store(dst, at + 1, scale_sample(load(src, at + 1, wide), gains[x], zero, padding),
                  wide);
    }
}

static void scale_chroma(void *restrict dst, const void *restrict src, const int16_t *gains,
                         int width, int step, const Coding *c)
{
    const int zero = 1 << (c->depth - c->padding - 1);
    if (c->depth == 8 && step == 1)
        scale_narrow(dst, src, gains, width, 128, 0, 1, 0);
    else if (c->depth == 8)
        scale_narrow(dst, src, gains, width, 128, 0, 2, 0);
    else if (step == 2)
        scale_narrow(dst, src, gains, width, 512, 6, 2, 1); /* P010 is the only deep pair */
    else if (c->depth <= 12)
        scale_narrow(dst, src, gains, width, (int16_t)zero, 0, 1, 1);
    else if (c->depth == WORKING_DEPTH)
        for (ptrdiff_t x = 0; x < width; x++)
            store(dst, x, scale_working_sample(load(src, x, 1), gains[x]), 1);
    else
        for (ptrdiff_t x = 0; x < width; x++) {
            const int chroma = ((load(src, x, 1) - zero) * gains[x] + UNIT_GAIN / 2) >> 12;
            store(dst, x, clamp(zero + chroma, 0, 2 * zero - 1), 1);
        }
}
