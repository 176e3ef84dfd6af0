/* Colour correction. The way through R'G'B' is taken once for each site of chroma, with the mean
 * luma there. Each pixel of luma then needs only the bend of a grey, moved to meet that result. */
#include "common.h"

INLINE void to_floats_loop(float *restrict dst, const void *upper, const void *lower, int width,
                           int halved, int wide)
{
    if (!halved) {
        for (ptrdiff_t x = 0; x < width; x++)
            dst[x] = (float)load(upper, x, wide);
        return;
    }
    for (ptrdiff_t x = 0; x < width / 2; x++) {
        const Pair above = load_pair(upper, x, wide), below = load_pair(lower, x, wide);
        dst[x] = (float)(above.first + above.second + below.first + below.second) / 4;
    }
    if (width & 1)
        dst[width / 2] = (float)(load(upper, width - 1, wide) + load(lower, width - 1, wide)) / 2;
}

static void to_floats(float *dst, const void *upper, const void *lower, int width, int halved,
                      const Coding *coding)
{
    BY_DEPTH(coding, to_floats_loop, dst, upper, lower, width, halved);
}

INLINE void from_floats_loop(void *restrict dst, const float *src, int width, int top, int wide)
{
    for (ptrdiff_t x = 0; x < width; x++)
        store(dst, x, to_code(src[x], top), wide);
}

static void from_floats(void *dst, const float *src, int width, const Coding *coding)
{
    const int top = (1 << coding->depth) - 1;
    BY_DEPTH(coding, from_floats_loop, dst, src, width, top);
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

INLINE float unit(float value) { return least(1, most(0, value)); }

/* Multiplies shadows by `gain`, and leaves black and white in place. */
INLINE float bend(float value, float by, float gain) { return value * gain / (1 - by + gain * by); }

INLINE void grade_site(const GradeRows *r, ptrdiff_t x, const Grade *g)
{
    const float y = r->luma[x], cb = r->cb[x], cr = r->cr[x], clearing = r->clearing[x];
    float red = unit(dot(g->from_ycc[0], y, cb, cr) * clearing + g->air[0]);
    float green = unit(dot(g->from_ycc[1], y, cb, cr) * clearing + g->air[1]);
    float blue = unit(dot(g->from_ycc[2], y, cb, cr) * clearing + g->air[2]);
    const float grey = dot(g->from_ycc[3], y, cb, cr) * clearing + g->air[3];
    const float shared = g->coupling * most(most(red, green), blue), own = 1 - g->coupling;
    const float lift = most(1, r->base[x] + r->slope[x] * ((y - g->black) * g->per_code));
    const float scale = g->from_ycc[3][0] * clearing, gain = g->gain[3] * lift;
    red = bend(red, own * red + shared, g->gain[0] * lift);
    green = bend(green, own * green + shared, g->gain[1] * lift);
    blue = bend(blue, own * blue + shared, g->gain[2] * lift);
    red = least(red, green + g->red_room * (1 - green));
    const float luma = dot(g->to_ycc[0], red, green, blue);
    const float colour = least(1, g->colour[0] + g->colour[1] * luma);
    r->cb[x] = colour * dot(g->to_ycc[1], red, green, blue) + g->neutral;
    r->cr[x] = colour * dot(g->to_ycc[2], red, green, blue) + g->neutral;
    r->scale[x] = scale;
    r->shift[x] = grey - y * scale;
    r->gain[x] = gain;
    r->offset[x] = luma - g->span * bend(unit(grey), unit(grey), gain);
}

static void grade_sites(const GradeRows *rows, int width, const Grade *grade)
{
    const GradeRows r = *rows;
    const Grade g = *grade;
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++)
        grade_site(&r, x, &g);
}

INLINE int bent_code(int code, const GradeRows *r, ptrdiff_t site, float threshold, float span,
                     const Coding *read, const Coding *written)
{
    const float grey = unit((float)code * r->scale[site] + r->shift[site]);
    const float bent = span * bend(grey, grey, r->gain[site]) + (r->offset[site] + threshold);
    const int kept = (code << (16 - read->depth) & 65535) >> (16 - written->depth);
    const int inside = clamp((int)bent, written->black, written->white);
    return ((code < read->black) | (code > read->white)) ? kept : inside;
}

INLINE void bend_luma_loop(void *restrict dst, const void *restrict src, const GradeRows r,
                           int width, int halved, float threshold, float span, const Coding read,
                           const Coding written, int wide_src, int wide)
{
#define BENT(code, site) bent_code(code, &r, site, threshold, span, &read, &written)
    if (!halved) {
        for (ptrdiff_t x = 0; x < width; x++)
            store(dst, x, BENT(load(src, x, wide_src), x), wide);
        return;
    }
    for (ptrdiff_t site = 0; site < width / 2; site++) {
        const Pair codes = load_pair(src, site, wide_src);
        store_pair(dst, site, (Pair){BENT(codes.first, site), BENT(codes.second, site)}, wide);
    }
    if (width & 1)
        store(dst, width - 1, BENT(load(src, width - 1, wide_src), width / 2), wide);
#undef BENT
}

static void bend_luma(void *dst, const void *src, const GradeRows *rows, int width, int halved,
                      float threshold, float span, const Coding *read, const Coding *written)
{
    if (read->depth > 8)
        BY_DEPTH(written, bend_luma_loop, dst, src, *rows, width, halved, threshold, span, *read,
                 *written, 1);
    else
        BY_DEPTH(written, bend_luma_loop, dst, src, *rows, width, halved, threshold, span, *read,
                 *written, 0);
}
