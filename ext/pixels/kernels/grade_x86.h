/* grade.h on sixteen floats at a time, with its sums in the same order. AVX2 and AVX-512 each
 * supply the type `Floats`, its operations, and `grade_pairs`. Compilers make slower code of the
 * plain C, because they clamp floats by compare and blend. */

INLINE Floats dots(const float weights[3], Floats a, Floats b, Floats c)
{
    return plus(plus(times(all(weights[0]), a), times(all(weights[1]), b)),
                times(all(weights[2]), c));
}

INLINE Floats units(Floats values) { return lesser(all(1), greater(all(0), values)); }

INLINE Floats bends(Floats values, Floats by, Floats knee, float top)
{
    return over(values, plus(knee, times(minus(all(top), knee), by)));
}

/* Grades the pairs of pixels at these sites, as far as they fill vectors. Returns how many did. */
INLINE ptrdiff_t grade_pairs(uint16_t *dst, const void *src, const GradeRows r, int sites,
                             float span, const Coding *read, const Coding *written, int wide);

INLINE Floats cleared_floats(const Grade *g, int channel, Floats y, Floats cb, Floats cr,
                             Floats clearing)
{
    const float *weights = g->from_ycc[channel];
    const Floats mixed = plus(dots(weights, y, cb, cr), all(weights[3]));
    return plus(times(mixed, clearing), all(g->air[channel]));
}

/* Sixteen sites between the steps of their grade. */
typedef struct {
    Floats rgb[3], unlift, grey, red_room;
} Colours;

INLINE void mix_and_clear(Colours *c, const GradeRows *r, ptrdiff_t x, int halved, const Grade *g,
                          int wide)
{
    const void *upper = r->luma[0], *lower = r->luma[1];
    const Floats y = halved ? times(all(0.25f), block_sums(upper, lower, x, wide))
                            : load_codes(upper, x, wide);
    const Floats cb = load_codes(r->chroma[0], x, wide), cr = load_codes(r->chroma[1], x, wide);
    const Floats clearing = load_floats(r->clearing + x);
    const Floats lift = plus(load_floats(r->base + x), times(load_floats(r->slope + x), y));
    c->unlift = over(all(1), greater(all(1), lift));
    for (int i = 0; i < 3; i++)
        c->rgb[i] = units(cleared_floats(g, i, y, cb, cr, clearing));
    const Floats grey = cleared_floats(g, 3, y, cb, cr, clearing);
    const Floats scale = times(all(g->from_ycc[3][0]), clearing);
    store_floats(r->scale + x, scale);
    store_floats(r->shift + x, minus(grey, times(y, scale)));
    c->grey = units(grey);
    const Floats redness = plus(times(all(g->redness[0]), cb), times(all(g->redness[1]), cr));
    c->red_room = plus(greater(all(0), plus(redness, all(g->redness[2]))), all(g->red_limit));
}

INLINE void expose(Colours *c, const GradeRows *r, ptrdiff_t x, const Grade *g)
{
    const Floats knee = times(all(g->knee[3]), c->unlift);
    const Floats brightest = greater(greater(c->rgb[0], c->rgb[1]), c->rgb[2]);
    const Floats shared = times(all(g->coupling), brightest);
    store_floats(r->knee + x, knee);
    c->grey = bends(c->grey, c->grey, knee, 1 / g->span);
    for (int i = 0; i < 3; i++) {
        const Floats by = plus(times(all(1 - g->coupling), c->rgb[i]), shared);
        c->rgb[i] = bends(c->rgb[i], by, times(all(g->knee[i]), c->unlift), 1);
    }
}

INLINE void write_sites(const Colours *c, const GradeRows *r, ptrdiff_t x, const Grade *g)
{
    const Floats green = c->rgb[1], blue = c->rgb[2];
    const Floats ratio = minus(all(MID_TONE_RED), times(all(MID_TONE_RED - 1), green));
    const Floats red = lesser(c->rgb[0], plus(times(green, ratio), c->red_room));
    const Floats luma = dots(g->luma, red, green, blue);
    const Floats colour = lesser(all(1), plus(all(g->colour[0]), times(all(g->colour[1]), luma)));
    store_floats(r->offset + x, minus(plus(times(all(g->span), luma), all(g->black)), c->grey));
    for (int i = 0; i < 2; i++) {
        const Floats chroma = times(minus(i ? red : blue, luma), all(g->chroma[i]));
        store_codes(r->graded[i] + x, plus(times(chroma, colour), all(g->neutral)));
    }
}

/* Three short loops keep their values in registers, which one long loop cannot. */
static void grade_sites_x86(const GradeRows *rows, int width, int halved, const Grade *grade,
                             const Coding *read)
{
    const GradeRows r = *rows;
    const Grade g = *grade;
    const int wide = read->depth > 8, sites = width >> halved & ~15;
    Colours block[GRADE_BLOCK / 16];
    for (ptrdiff_t x = 0; x < sites; x += GRADE_BLOCK) {
        const ptrdiff_t count = MIN(sites - x, GRADE_BLOCK) / 16;
        for (ptrdiff_t i = 0; i < count; i++)
            mix_and_clear(&block[i], &r, x + 16 * i, halved, &g, wide);
        for (ptrdiff_t i = 0; i < count; i++)
            expose(&block[i], &r, x + 16 * i, &g);
        for (ptrdiff_t i = 0; i < count; i++)
            write_sites(&block[i], &r, x + 16 * i, &g);
    }
    grade_sites_from(sites, rows, width, halved, grade, read);
}

static void grade_luma_x86(uint16_t *dst, const void *src, const GradeRows *rows, int width,
                           int halved, float span, const Coding *read, const Coding *written)
{
    const int sites = halved ? width / 2 : 0;
    const ptrdiff_t x = BY_DEPTH(read, grade_pairs, dst, src, *rows, sites, span, read, written);
    const GradeRows rest = {.scale = rows->scale + x, .shift = rows->shift + x,
                            .knee = rows->knee + x, .offset = rows->offset + x};
    grade_luma(dst + 2 * x, (const char *)src + (2 * x << (read->depth > 8)), &rest, width - 2 * x,
               halved, span, read, written);
}
