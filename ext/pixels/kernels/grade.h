/* Colour correction. The way through R'G'B' is taken once for each site of chroma, with the mean
 * luma there. Each pixel of luma then needs only the bend of a grey, moved to meet that result. */
#include "common.h"

enum { GRADE_BLOCK = 64 }; /* sites that are held as floats at once */

/* Red may be up to this many times green in the shadows, falling to no more than green at white. */
#define MID_TONE_RED 1.6f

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

INLINE void from_floats(uint16_t *restrict dst, const float *src, int count)
{
    for (ptrdiff_t x = 0; x < count; x++)
        dst[x] = (uint16_t)clamp((int)src[x], 0, WORKING_TOP);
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
    const float own_red = most(0, (g->redness[0] * *cb + g->redness[1] * *cr) + g->redness[2]);
    const float near_green = green * (MID_TONE_RED - (MID_TONE_RED - 1) * green);
    red = least(red, near_green + (own_red + g->red_limit));
    const float luma = dot(g->luma, red, green, blue);
    const float colour = least(1, g->colour[0] + g->colour[1] * luma);
    *cb = (blue - luma) * g->chroma[0] * colour + g->neutral;
    *cr = (red - luma) * g->chroma[1] * colour + g->neutral;
    r->scale[x] = scale;
    r->shift[x] = grey - y * scale;
    r->knee[x] = knee;
    r->offset[x] = (g->span * luma + g->black) - bend(unit(grey), unit(grey), knee, 1 / g->span);
}

static void grade_sites_from(ptrdiff_t first, const GradeRows *rows, int width, int halved,
                             const Grade *grade, const Coding *read)
{
    const GradeRows r = *rows;
    const Grade g = *grade;
    const int sites = (width + halved) >> halved;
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
            from_floats(r.graded[i] + first, chroma[i], count);
    }
}

static void grade_sites(const GradeRows *rows, int width, int halved, const Grade *grade,
                        const Coding *read)
{
    grade_sites_from(0, rows, width, halved, grade, read);
}

/* A code below black is graded like any other, or it would stay behind as a speck when black is
 * lifted. What a code has above white is added back, so that super-whites keep their detail. */
INLINE int graded_code(int code, const GradeRows *r, ptrdiff_t site, float span, const Coding *read,
                       const Coding *written)
{
    const int inside = MIN(code, read->white);
    const float grey = unit((float)inside * r->scale[site] + r->shift[site]);
    const float graded = bend(grey, grey, r->knee[site], 1 / span) + r->offset[site];
    const int excess = ((code - inside) << (16 - read->depth) & 65535) >> (16 - WORKING_DEPTH);
    return MIN(clamp((int)graded, written->black, written->white) + excess, WORKING_TOP);
}

INLINE void grade_luma_loop(uint16_t *restrict dst, const void *restrict src, const GradeRows r,
                            int width, int halved, float span, const Coding read,
                            const Coding written, int wide)
{
#define GRADED(code, site) graded_code(code, &r, site, span, &read, &written)
    if (!halved) {
        for (ptrdiff_t x = 0; x < width; x++)
            dst[x] = (uint16_t)GRADED(load(src, x, wide), x);
        return;
    }
    for (ptrdiff_t site = 0; site < width / 2; site++) {
        const Pair codes = load_pair(src, site, wide);
        store_pair(dst, site, (Pair){GRADED(codes.first, site), GRADED(codes.second, site)}, 1);
    }
    if (width & 1)
        dst[width - 1] = (uint16_t)GRADED(load(src, width - 1, wide), width / 2);
#undef GRADED
}

static void grade_luma(uint16_t *dst, const void *src, const GradeRows *rows, int width, int halved,
                       float span, const Coding *read, const Coding *written)
{
    BY_DEPTH(read, grade_luma_loop, dst, src, *rows, width, halved, span, *read, *written);
}
