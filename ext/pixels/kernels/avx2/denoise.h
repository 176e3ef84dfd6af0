/* denoise.h in AVX2. */

INLINE __m256i noise_between(const int16_t *other, __m256i own, __m256i edge)
{
    const __m256i difference = SUB(load256(other), own), size = _mm256_abs_epi16(difference);
    return _mm256_sign_epi16(_mm256_min_epu16(size, EXCESS(edge, size)), difference);
}

static void smooth_across_avx2(int16_t *dst, const int16_t *src, int width, int reach, int limit)
{
    const __m256i edge = words(2 * limit);
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        const __m256i own = load256(src + x);
        const __m256i inner =
            ADD(noise_between(src + x - 1, own, edge), noise_between(src + x + 1, own, edge));
        const __m256i outer = ADD(noise_between(src + x - reach, own, edge),
                                  noise_between(src + x + reach, own, edge));
        store256(dst + x, ADD(own, SHARE(ADD(inner, outer), words(SHARE_IN_SPACE))));
    }
    smooth_across(dst + x, src + x, width - x, reach, limit);
}

static void smooth_down_avx2(int16_t *history, const int16_t *src, Taps taps, int width, int limit,
                             int limit_in_time)
{
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        __m256i own = load256(src + x), sum = _mm256_setzero_si256();
        for (int i = 0; i < 2; i++) {
            const __m256i noise = noise_between(taps.below[i] + x, own, words(2 * limit));
            sum = ADD(sum, SUB(noise, load256(taps.noise[i] + x)));
            store256(taps.noise[i] + x, noise);
        }
        own = ADD(own, SHARE(sum, words(SHARE_IN_SPACE)));
        const __m256i change = noise_between(history + x, own, words(2 * limit_in_time));
        store256(history + x, ADD(own, SHARE(change, words(SHARE_IN_TIME))));
    }
    const Taps rest = {{taps.below[0] + x, taps.below[1] + x},
                       {taps.noise[0] + x, taps.noise[1] + x}};
    smooth_down(history + x, src + x, rest, width - x, limit, limit_in_time);
}
