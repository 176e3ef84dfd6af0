/* chroma.h in AVX2. */

typedef Floats Ratios;

#include "../chroma_x86.h"

/* The even words go to `low` and the odd ones to `high`, which takes no shuffle. */
INLINE Floats split_words(Words v)
{
    return floats_of(_mm256_madd_epi16(v, _mm256_set1_epi32(1)), _mm256_srai_epi32(v, 16));
}

INLINE Ratios ratios(Words a, Words b) { return over(split_words(a), split_words(b)); }

INLINE Words to_gains(Ratios a, Ratios b, Ratios c)
{
    const Floats gains = times(lesser(lesser(lesser(all(MOST_GAIN), a), b), c), all(UNIT_GAIN));
    const __m256i odd = _mm256_slli_epi32(_mm256_cvttps_epi32(gains.high), 16);
    return _mm256_blend_epi16(_mm256_cvttps_epi32(gains.low), odd, 0xaa);
}

INLINE __m256i scaled(__m256i codes, __m256i gains, __m256i zero)
{
    return ADD(zero, SHARE(_mm256_slli_epi16(SUB(codes, zero), 3), gains));
}

static void scale_chroma_avx2(void *dst, const void *src, const int16_t *gains, int width, int step,
                              const Coding *coding)
{
    const __m256i none = _mm256_setzero_si256();
    const int wide = coding->depth > 8;
    ptrdiff_t x = 0;
    if (!wide && step == 1)
        for (; x + 32 <= width; x += 32) {
            const __m256i low = scaled(load_words(src, x, 0), load256(gains + x), words(128));
            const __m256i high =
                scaled(load_words(src, x + 16, 0), load256(gains + x + 16), words(128));
            store256((uint8_t *)dst + x,
                     _mm256_permute4x64_epi64(_mm256_packus_epi16(low, high), 0xd8));
        }
    else if (!wide)
        for (; x + 16 <= width; x += 16) {
            const __m256i pairs = load256((const uint16_t *)src + x), each = load256(gains + x);
            const __m256i low = scaled(_mm256_unpacklo_epi8(pairs, none),
                                       _mm256_unpacklo_epi16(each, each), words(128));
            const __m256i high = scaled(_mm256_unpackhi_epi8(pairs, none),
                                        _mm256_unpackhi_epi16(each, each), words(128));
            store256((uint16_t *)dst + x, _mm256_packus_epi16(low, high));
        }
    else if (step == 2)
        for (; x + 8 <= width; x += 8) {
            const __m256i each = _mm256_cvtepu16_epi32(load128(gains + x));
            const __m256i codes =
                scaled(_mm256_srli_epi16(load256((const uint32_t *)src + x), 6),
                       _mm256_or_si256(each, _mm256_slli_epi32(each, 16)), words(512));
            store256((uint32_t *)dst + x,
                     _mm256_slli_epi16(LEAST(MOST(codes, none), words(1023)), 6));
        }
    const ptrdiff_t done = x * step << wide;
    scale_chroma((char *)dst + done, (const char *)src + done, gains + x, width - x, step, coding);
}

static void site_luma_avx2(int16_t *luma, const void *upper, const void *lower, int width,
                           int halved, const Coding *coding)
{
    const uint16_t *above = upper, *below = lower;
    const __m128i down = _mm_cvtsi32_si128(coding->depth - 8);
    if (halved && coding->depth > 8)
        for (; width >= 32; width -= 32, luma += 16, above += 32, below += 32) {
            const __m256i low = _mm256_srl_epi32(sums_of_four(above, below, 0, 1), down);
            const __m256i high = _mm256_srl_epi32(sums_of_four(above, below, 16, 1), down);
            const __m256i means = _mm256_packs_epi32(low, high);
            store256(luma, _mm256_permute4x64_epi64(LEAST(means, words(1023)), 0xd8));
        }
    site_luma(luma, above, below, width, halved, coding);
}
