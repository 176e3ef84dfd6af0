/* denoise.h in AVX2. */

INLINE __m256i noise_between(const int16_t *other, __m256i own, __m256i edge)
{
    const __m256i difference = SUB(load256(other), own), size = _mm256_abs_epi16(difference);
    return _mm256_sign_epi16(_mm256_min_epu16(size, EXCESS(edge, size)), difference);
}

INLINE __m256i smoothed_words(const int16_t *src, const Taps *taps, ptrdiff_t x, __m256i edge)
{
    const __m256i own = load256(src + x);
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < 4; i++)
        sum = ADD(sum, noise_between(taps->rows[i] + x, own, edge));
    return ADD(own, SHARE(sum, words(SHARE_IN_SPACE)));
}

INLINE Taps taps_from(Taps taps, ptrdiff_t x)
{
    return (Taps){{taps.rows[0] + x, taps.rows[1] + x, taps.rows[2] + x, taps.rows[3] + x}};
}

static void smooth_row_avx2(int16_t *restrict dst, const int16_t *src, Taps taps, int width,
                            int limit)
{
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16)
        store256(dst + x, smoothed_words(src, &taps, x, words(2 * limit)));
    smooth_row(dst + x, src + x, taps_from(taps, x), width - x, limit);
}

static void smooth_into_history_avx2(int16_t *restrict history, const int16_t *src, Taps taps,
                                     int width, int limit, int limit_in_time)
{
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        const __m256i own = smoothed_words(src, &taps, x, words(2 * limit));
        const __m256i noise = noise_between(history + x, own, words(2 * limit_in_time));
        store256(history + x, ADD(own, SHARE(noise, words(SHARE_IN_TIME))));
    }
    smooth_into_history(history + x, src + x, taps_from(taps, x), width - x, limit, limit_in_time);
}
