/* denoise.h in AVX2. */

INLINE __m256i noise_between(const int16_t *other, __m256i own, __m256i edge)
{
    const __m256i difference = SUB(load256(other), own), size = _mm256_abs_epi16(difference);
    return _mm256_sign_epi16(_mm256_min_epu16(size, EXCESS(edge, size)), difference);
}

static void smooth_row_avx2(int16_t *dst, const int16_t *src, const int16_t *const taps[4],
                            int width, int limit)
{
    const int16_t *a = taps[0], *b = taps[1], *c = taps[2], *d = taps[3];
    const __m256i edge = words(2 * limit);
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        const __m256i own = load256(src + x);
        const __m256i ab = ADD(noise_between(a + x, own, edge), noise_between(b + x, own, edge));
        const __m256i cd = ADD(noise_between(c + x, own, edge), noise_between(d + x, own, edge));
        store256(dst + x, ADD(own, SHARE(ADD(ab, cd), words(SHARE_IN_SPACE))));
    }
    const int16_t *const rest[4] = {a + x, b + x, c + x, d + x};
    smooth_row(dst + x, src + x, rest, width - x, limit);
}

static void average_in_time_avx2(int16_t *history, const int16_t *src, int width, int limit)
{
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        const __m256i own = load256(src + x);
        const __m256i noise = noise_between(history + x, own, words(2 * limit));
        store256(history + x, ADD(own, SHARE(noise, words(SHARE_IN_TIME))));
    }
    average_in_time(history + x, src + x, width - x, limit);
}
