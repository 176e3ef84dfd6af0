/* grade.h in AVX2, with its sums in the same order. Compilers clamp floats by compare and blend. */

#define FADD _mm256_add_ps
#define FSUB _mm256_sub_ps
#define FMUL _mm256_mul_ps
#define FLEAST _mm256_min_ps
#define FMOST _mm256_max_ps
#define ALL _mm256_set1_ps
#define AT(row) _mm256_loadu_ps((row) + x)

INLINE __m256 dots(const float weights[4], __m256 a, __m256 b, __m256 c)
{
    return FADD(FADD(FMUL(ALL(weights[0]), a), FMUL(ALL(weights[1]), b)),
                FADD(FMUL(ALL(weights[2]), c), ALL(weights[3])));
}

INLINE __m256 units(__m256 values) { return FLEAST(ALL(1), FMOST(ALL(0), values)); }

INLINE __m256 bends(__m256 values, __m256 by, __m256 gain)
{
    return _mm256_div_ps(FMUL(values, gain), FADD(FSUB(ALL(1), by), FMUL(gain, by)));
}

static void grade_sites_avx2(const GradeRows *rows, int width, const Grade *grade)
{
    const GradeRows r = *rows;
    const Grade g = *grade;
    const __m256 own = ALL(1 - g.coupling);
    ptrdiff_t x = 0;
    for (; x + 8 <= width; x += 8) {
        const __m256 y = AT(r.luma), cb = AT(r.cb), cr = AT(r.cr), clearing = AT(r.clearing);
        __m256 rgb[4];
        for (int i = 0; i < 4; i++)
            rgb[i] = FADD(FMUL(dots(g.from_ycc[i], y, cb, cr), clearing), ALL(g.air[i]));
        const __m256 scale = FMUL(ALL(g.from_ycc[3][0]), clearing);
        _mm256_storeu_ps(r.scale + x, scale);
        _mm256_storeu_ps(r.shift + x, FSUB(rgb[3], FMUL(y, scale)));
        for (int i = 0; i < 4; i++)
            rgb[i] = units(rgb[i]);
        const __m256 shared = FMUL(ALL(g.coupling), FMOST(FMOST(rgb[0], rgb[1]), rgb[2]));
        const __m256 level = FMUL(FSUB(y, ALL(g.black)), ALL(g.per_code));
        const __m256 lift = FMOST(ALL(1), FADD(AT(r.base), FMUL(AT(r.slope), level)));
        const __m256 gain = FMUL(ALL(g.gain[3]), lift);
        for (int i = 0; i < 3; i++)
            rgb[i] = bends(rgb[i], FADD(FMUL(own, rgb[i]), shared), FMUL(ALL(g.gain[i]), lift));
        rgb[0] = FLEAST(rgb[0], FADD(rgb[1], FMUL(ALL(g.red_room), FSUB(ALL(1), rgb[1]))));
        const __m256 grey = FMUL(ALL(g.span), bends(rgb[3], rgb[3], gain));
        _mm256_storeu_ps(r.gain + x, gain);
        const __m256 luma = dots(g.to_ycc[0], rgb[0], rgb[1], rgb[2]);
        const __m256 colour = FLEAST(ALL(1), FADD(ALL(g.colour[0]), FMUL(ALL(g.colour[1]), luma)));
        _mm256_storeu_ps(r.offset + x, FSUB(luma, grey));
        for (int i = 1; i < 3; i++) {
            const __m256 chroma = FMUL(colour, dots(g.to_ycc[i], rgb[0], rgb[1], rgb[2]));
            _mm256_storeu_ps((i == 1 ? r.cb : r.cr) + x, FADD(chroma, ALL(g.neutral)));
        }
    }
    for (; x < width; x++)
        grade_site(&r, x, &g);
}

INLINE __m256i bent_codes(__m256i codes, const GradeRows *r, ptrdiff_t x, __m256 span,
                          __m256 offset)
{
    const __m256 grey = units(FADD(FMUL(_mm256_cvtepi32_ps(codes), AT(r->scale)), AT(r->shift)));
    return _mm256_cvttps_epi32(FADD(FMUL(span, bends(grey, grey, AT(r->gain))), offset));
}

/* Writes sixteen pixels at eight sites. Returns how many sites were done. */
INLINE ptrdiff_t bend_pairs(void *dst, const void *src, const GradeRows r, int sites,
                            float threshold, float span, const Coding *read, const Coding *written,
                            int wide_src, int wide)
{
    const __m256i in_turn = _mm256_setr_epi32(0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706,
                                              0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706);
    const __m256i black = words(read->black), white = words(read->white);
    const __m256i low = words(written->black), high = words(written->white);
    const __m256i up = words(1 << (16 - read->depth));
    const __m128i down = _mm_cvtsi32_si128(16 - written->depth);
    ptrdiff_t x = 0;
    for (; x + 8 <= sites; x += 8) {
        const __m256i codes = load_words(src, 2 * x, wide_src);
        const __m256 offset = FADD(AT(r.offset), ALL(threshold));
        const __m256i even = _mm256_and_si256(codes, _mm256_set1_epi32(65535));
        __m256i bent = _mm256_packus_epi32(
            bent_codes(even, &r, x, ALL(span), offset),
            bent_codes(_mm256_srli_epi32(codes, 16), &r, x, ALL(span), offset));
        bent = _mm256_min_epu16(_mm256_max_epu16(_mm256_shuffle_epi8(bent, in_turn), low), high);
        const __m256i inside = _mm256_min_epu16(_mm256_max_epu16(codes, black), white);
        const __m256i kept = _mm256_srl_epi16(_mm256_mullo_epi16(codes, up), down);
        bent = _mm256_blendv_epi8(kept, bent, _mm256_cmpeq_epi16(inside, codes));
        if (wide)
            store256((uint32_t *)dst + x, bent);
        else
            _mm_storeu_si128((__m128i *)((uint16_t *)dst + x),
                             _mm_packus_epi16(_mm256_castsi256_si128(bent),
                                              _mm256_extracti128_si256(bent, 1)));
    }
    return x;
}

static void bend_luma_avx2(void *dst, const void *src, const GradeRows *rows, int width, int halved,
                           float threshold, float span, const Coding *read, const Coding *written)
{
    const int sites = halved ? width / 2 : 0;
    const ptrdiff_t x = read->depth > 8 ? BY_DEPTH(written, bend_pairs, dst, src, *rows, sites,
                                                   threshold, span, read, written, 1)
                                        : BY_DEPTH(written, bend_pairs, dst, src, *rows, sites,
                                                   threshold, span, read, written, 0);
    const GradeRows rest = {.scale = rows->scale + x, .shift = rows->shift + x,
                            .gain = rows->gain + x, .offset = rows->offset + x};
    bend_luma((char *)dst + (2 * x << (written->depth > 8)),
              (const char *)src + (2 * x << (read->depth > 8)), &rest, width - 2 * x, halved,
              threshold, span, read, written);
}

static void from_floats_avx2(void *dst, const float *src, int width, const Coding *coding)
{
    ptrdiff_t x = 0;
    for (; coding->depth == 8 && x + 32 <= width; x += 32) {
        __m256i codes[4];
        for (int i = 0; i < 4; i++)
            codes[i] = _mm256_cvttps_epi32(FADD(AT(src + 8 * i), ALL(0.5f)));
        const __m256i bytes = _mm256_packus_epi16(_mm256_packs_epi32(codes[0], codes[1]),
                                                  _mm256_packs_epi32(codes[2], codes[3]));
        store256((uint8_t *)dst + x,
                 _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)));
    }
    from_floats((uint8_t *)dst + x, src + x, width - x, coding);
}
