/* Colour correction, a row at a time in floats: in, through R'G'B', and out. */
#include "common.h"

INLINE void to_floats_loop(float *restrict dst, const void *restrict src, int width, int halved,
                           int wide)
{
    if (!halved) {
        for (ptrdiff_t x = 0; x < width; x++)
            dst[x] = (float)load(src, x, wide);
        return;
    }
    for (ptrdiff_t x = 0; x < width / 2; x++)
        dst[2 * x] = dst[2 * x + 1] = (float)load(src, x, wide);
    dst[width - 1] = (float)load(src, (width - 1) / 2, wide);
}

static void to_floats(float *dst, const void *src, int width, int halved, const Coding *coding)
{
    BY_DEPTH(coding, to_floats_loop, dst, src, width, halved);
}

static void blend_rows(float *restrict dst, const float *upper, const float *lower, int width,
                       float share)
{
    for (ptrdiff_t x = 0; x < width; x++)
        dst[x] = upper[x] + share * (lower[x] - upper[x]);
}

INLINE float dot(const float weights[4], float a, float b, float c)
{
    return (weights[0] * a + weights[1] * b) + (weights[2] * c + weights[3]);
}

INLINE float unit(float value) { return least(most(value, 0), 1); }

/* Multiplies shadows by `gain`, and leaves black and white in place. */
INLINE float bend(float value, float brightest, float gain, float coupling)
{
    return value * gain / (1 + (gain - 1) * (value + coupling * (brightest - value)));
}

INLINE void grade_loop(float *restrict y_out, float *restrict cb_out, float *restrict cr_out,
                       const float *y_in, const float *cb, const float *cr, const float *clearing,
                       const float *slope, const float *base, int width, const Grade g)
{
    for (ptrdiff_t x = 0; x < width; x++) {
        const float y = y_in[x];
        float red = unit(dot(g.from_ycc[0], y, cb[x], cr[x]) * clearing[x] + g.air[0]);
        float green = unit(dot(g.from_ycc[1], y, cb[x], cr[x]) * clearing[x] + g.air[1]);
        float blue = unit(dot(g.from_ycc[2], y, cb[x], cr[x]) * clearing[x] + g.air[2]);
        const float brightest = most(most(red, green), blue);
        const float lift = most(base[x] + slope[x] * ((y - g.black) * g.per_code), 1);
        red = bend(red, brightest, g.gain[0] * lift, g.coupling);
        green = bend(green, brightest, g.gain[1] * lift, g.coupling);
        blue = bend(blue, brightest, g.gain[2] * lift, g.coupling);
        red = least(red, green + g.red_room * (1 - green));
        const float luma = dot(g.to_ycc[0], red, green, blue);
        const float white = g.white * g.code_scale;
        y_out[x] = (y < g.black) | (y > g.white) ? y * g.code_scale : least(luma, white);
        cb_out[x] = dot(g.to_ycc[1], red, green, blue);
        cr_out[x] = dot(g.to_ycc[2], red, green, blue);
    }
}

static void grade_row(float *const dst[3], float *const src[3], float *const maps[3], int width,
                      const Grade *grade)
{
    grade_loop(dst[0], dst[1], dst[2], src[0], src[1], src[2], maps[0], maps[1], maps[2], width,
               *grade);
}

INLINE void from_floats_loop(void *restrict dst, const float *upper, const float *lower, int width,
                             int halved, float threshold, int top, int wide)
{
    if (!halved) {
        for (ptrdiff_t x = 0; x < width; x++)
            store(dst, x, clamp((int)((upper[x] + lower[x]) / 2 + threshold), 0, top), wide);
        return;
    }
    for (ptrdiff_t x = 0; x < width / 2; x++) {
        const float sum = (upper[2 * x] + lower[2 * x]) + (upper[2 * x + 1] + lower[2 * x + 1]);
        store(dst, x, clamp((int)(sum / 4 + threshold), 0, top), wide);
    }
    if (width & 1) {
        const float sum = upper[width - 1] + lower[width - 1];
        store(dst, width / 2, clamp((int)(sum / 2 + threshold), 0, top), wide);
    }
}

static void from_floats(void *dst, const float *upper, const float *lower, int width, int halved,
                        float threshold, const Coding *coding)
{
    const int top = (1 << coding->depth) - 1;
    BY_DEPTH(coding, from_floats_loop, dst, upper, lower, width, halved, threshold, top);
}
