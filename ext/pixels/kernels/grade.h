/* Colour correction. The way through R'G'B' is taken once for each site of chroma, with the mean
 * luma there. Each pixel of luma then needs only the bend of a grey, moved to meet that result. */
#include "common.h"

enum { GRADE_BLOCK = 64 }; /* sites that are held as floats at once */

INLINE void to_floats(float *restrict dst, const void *src, ptrdiff_t first, int count, int wide)
{
    for (ptrdiff_t x = 0; x < count; x++)
        dst[x] = (float)load(src, first + x, wide);
}

/* An odd row's last site has one column. */
INLINE void mean_of_blocks(float *restrict dst, const void *upper, const void *lower,
                           ptrdiff_t first, int count, int width, int wide)
{
    const ptrdiff_t whole = MIN(count, width / 2 - first);
    for (ptrdiff_t x = 0; x < whole; x++) {
        const Pair above = load_pair(upper, first + x, wide);
        const Pair below = load_pair(lower, first + x, wide);
        dst[x] = (float)(above.first + above.second + below.first + below.second) / 4;
    }
    if (whole < count)
        dst[whole] = (float)(load(upper, width - 1, wide) + load(lower, width - 1, wide)) / 2;
}

INLINE void from_floats(void *restrict dst, const float *src, ptrdiff_t first, int count, int top,
                        int wide)
{
    for (ptrdiff_t x = 0; x < count; x++)
        store(dst, first + x, clamp((int)src[x], 0, top), wide);
}

static void blend_rows(float *restrict dst, const float *upper, const float *lower, int width,
                       float share)
{
    for (ptrdiff_t x = 0; x < width; x++)
        dst[x] = upper[x] + share * (lower[x] - upper[x]);
}

INLINE float dot(const float weights[3], float a, float b, float c)
{
    return (weights[0] * a + weights[1] * b) + weights[2] * c;
}

INLINE float unit(float value) { return least(1, most(0, value)); }

/* Divides shadows by `knee`, and takes white to 1 / `top`. */
INLINE float bend(float value, float by, float knee, float top)
{
    return value / (knee + (top - knee) * by);
}

INLINE float cleared(const Grade *g, int channel, float y, float cb, float cr, float clearing)
{
    const float *weights = g->from_ycc[channel];
    return (dot(weights, y, cb, cr) + weights[3]) * clearing + g->air[channel];
}

INLINE void grade_site(const GradeRows *r, ptrdiff_t x, float y, float *cb, float *cr,
                       const Grade *g)
{
    float red = unit(cleared(g, 0, y, *cb, *cr, r->clearing[x]));
    float green = unit(cleared(g, 1, y, *cb, *cr, r->clearing[x]));
    float blue = unit(cleared(g, 2, y, *cb, *cr, r->clearing[x]));
    const float grey = cleared(g, 3, y, *cb, *cr, r->clearing[x]);
    const float shared = g->coupling * most(most(red, green), blue), own = 1 - g->coupling;
    const float unlift = 1 / most(1, r->base[x] + r->slope[x] * y);
    const float scale = g->from_ycc[3][0] * r->clearing[x], knee = g->knee[3] * unlift;
    red = bend(red, own * red + shared, g->knee[0] * unlift, 1);
    green = bend(green, own * green + shared, g->knee[1] * unlift, 1);
    blue = bend(blue, own * blue + shared, g->knee[2] * unlift, 1);
    red = least(red, g->red_room + (1 - g->red_room) * green);
    const float luma = dot(g->luma, red, green, blue);
    const float colour = least(1, g->colour[0] + g->colour[1] * luma);
    *cb = (blue - luma) * g->chroma[0] * colour + g->neutral;
    *cr = (red - luma) * g->chroma[1] * colour + g->neutral;
    r->scale[x] = scale;
    r->shift[x] = grey - y * scale;
    r->knee[x] = knee;
    r->offset[x] = g->span * luma - bend(unit(grey), unit(grey), knee, 1 / g->span);
}

static void grade_sites_from(ptrdiff_t first, const GradeRows *rows, int width, int halved,
                             const Grade *grade, const Coding *read, const Coding *written)
{
    const GradeRows r = *rows;
    const Grade g = *grade;
    const int sites = (width + halved) >> halved, top = (1 << written->depth) - 1;
    float luma[GRADE_BLOCK], chroma[2][GRADE_BLOCK];
    for (; first < sites; first += GRADE_BLOCK) {
        const int count = (int)MIN(sites - first, GRADE_BLOCK);
        if (halved)
            BY_DEPTH(read, mean_of_blocks, luma, r.luma[0], r.luma[1], first, count, width);
        else
            BY_DEPTH(read, to_floats, luma, r.luma[0], first, count);
        for (int i = 0; i < 2; i++)
            BY_DEPTH(read, to_floats, chroma[i], r.chroma[i], first, count);
        INDEPENDENT
        for (ptrdiff_t x = 0; x < count; x++)
            grade_site(&r, first + x, luma[x], &chroma[0][x], &chroma[1][x], &g);
        for (int i = 0; i < 2; i++)
            BY_DEPTH(written, from_floats, r.graded[i], chroma[i], first, count, top);
    }
}

static void grade_sites(const GradeRows *rows, int width, int halved, const Grade *grade,
                        const Coding *read, const Coding *written)
{
    grade_sites_from(0, rows, width, halved, grade, read, written);
}

INLINE int bent_code(int code, const GradeRows *r, ptrdiff_t site, float threshold, float span,
                     const Coding *read, const Coding *written)
{
    const float grey = unit((float)code * r->scale[site] + r->shift[site]);
    const float bent = bend(grey, grey, r->knee[site], 1 / span) + (r->offset[site] + threshold);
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
