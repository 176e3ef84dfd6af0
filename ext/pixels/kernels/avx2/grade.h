/* The luma of a grade in AVX2: sixteen pixels, at eight sites, at a time. */
#include "../grade_x86.h"

INLINE ptrdiff_t grade_pairs(uint16_t *dst, const void *src, const GradeRows r, int sites,
                             float span, const Coding *read, const Coding *written, int wide)
{
    const __m256i in_turn = _mm256_setr_epi32(0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706,
                                              0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706);
    const __m256i white = words(read->white), up = words(1 << (16 - read->depth));
    const __m256i low = words(written->black), high = words(written->white);
    ptrdiff_t x = 0;
    for (; x + 8 <= sites; x += 8) {
        const __m256i codes = load_words(src, 2 * x, wide), inside = _mm256_min_epu16(codes, white);
        const Floats scale = twice(_mm256_loadu_ps(r.scale + x));
        const Floats shift = twice(_mm256_loadu_ps(r.shift + x));
        const Floats knee = twice(_mm256_loadu_ps(r.knee + x));
        const Floats offset = twice(_mm256_loadu_ps(r.offset + x));
        const __m256i even = _mm256_and_si256(inside, _mm256_set1_epi32(65535));
        const Floats pairs = floats_of(even, _mm256_srli_epi32(inside, 16));
        const Floats grey = units(plus(times(pairs, scale), shift));
        __m256i graded = words_of(plus(bends(grey, grey, knee, 1 / span), offset));
        graded = _mm256_shuffle_epi8(graded, in_turn);
        graded = _mm256_min_epu16(_mm256_max_epu16(graded, low), high);
        const __m256i excess =
            _mm256_srli_epi16(_mm256_mullo_epi16(SUB(codes, inside), up), 16 - WORKING_DEPTH);
        store256(dst + 2 * x, LEAST(ADD(graded, excess), words(WORKING_TOP)));
    }
    return x;
}
