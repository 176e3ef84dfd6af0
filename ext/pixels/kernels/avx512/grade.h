/* The luma of a grade in AVX-512: thirty-two pixels, at sixteen sites, at a time. */
#include "../grade_x86.h"

INLINE __m512i graded_codes(__m512i codes, const GradeRows *r, ptrdiff_t x, float span,
                            const Coding *written)
{
    const Floats scaled = times(_mm512_cvtepi32_ps(codes), load_floats(r->scale + x));
    const Floats grey = units(plus(scaled, load_floats(r->shift + x)));
    const Floats graded = bends(grey, grey, load_floats(r->knee + x), 1 / span);
    return codes_between(plus(graded, load_floats(r->offset + x)), written->black, written->white);
}

INLINE ptrdiff_t grade_pairs(uint16_t *dst, const void *src, const GradeRows r, int sites,
                             float span, const Coding *read, const Coding *written, int wide)
{
    const __m512i white = words(read->white), up = words(1 << (16 - read->depth));
    const Coding range = *written;
    ptrdiff_t x = 0;
    for (; x + 16 <= sites; x += 16) {
        const __m512i codes = load_words(src, 2 * x, wide), inside = _mm512_min_epu16(codes, white);
        const __m512i even = graded_codes(even_words(inside), &r, x, span, &range);
        const __m512i odd = graded_codes(odd_words(inside), &r, x, span, &range);
        const __m512i graded = _mm512_or_si512(even, _mm512_slli_epi32(odd, 16));
        const __m512i above_white = _mm512_mullo_epi16(_mm512_sub_epi16(codes, inside), up);
        const __m512i excess = _mm512_srli_epi16(above_white, 16 - WORKING_DEPTH);
        _mm512_storeu_si512(dst + 2 * x,
                            _mm512_min_epi16(_mm512_add_epi16(graded, excess), words(WORKING_TOP)));
    }
    return x;
}
