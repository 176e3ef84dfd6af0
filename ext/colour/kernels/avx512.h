/* Curves of 256 entries. They fit in sixteen registers, and permuting those takes less than half
 * the time of a load for each pixel. */

/* Picks from the 32 entries at `entries` by the low five bits of each code. */
INLINE __m512 one_of_32(const __m512 *entries, __m512i codes)
{
    return _mm512_permutex2var_ps(entries[0], codes, entries[1]);
}

INLINE __m512 by_bit(__m512i codes, int bit, __m512 clear, __m512 set)
{
    return _mm512_mask_mov_ps(clear, _mm512_test_epi32_mask(codes, _mm512_set1_epi32(bit)), set);
}

INLINE __m512 one_of_128(const __m512 *entries, __m512i codes)
{
    return by_bit(codes, 64,
                  by_bit(codes, 32, one_of_32(entries, codes), one_of_32(entries + 2, codes)),
                  by_bit(codes, 32, one_of_32(entries + 4, codes), one_of_32(entries + 6, codes)));
}

INLINE __m512 one_of_256(const __m512 *entries, __m512i codes)
{
    return by_bit(codes, 128, one_of_128(entries, codes), one_of_128(entries + 8, codes));
}

INLINE void load_curve(__m512 *entries, const float *curve)
{
    for (int i = 0; i < 16; i++)
        entries[i] = _mm512_loadu_ps(curve + 16 * i);
}

static void subtract_curve_avx512(float *values, const float *means, const float *curve, int top)
{
    if (top > 255) {
        subtract_curve(values, means, curve, top);
        return;
    }
    __m512 entries[16];
    load_curve(entries, curve);
    for (int x = 0; x < BATCH; x += 16) {
        const __m512 found = one_of_256(entries, _mm512_cvttps_epi32(_mm512_loadu_ps(means + x)));
        _mm512_storeu_ps(values + x, _mm512_sub_ps(_mm512_loadu_ps(values + x), found));
    }
}

static void apply_curve_avx512(float *dst, const void *src, const float *offsets,
                               const float *curve, int count, int top)
{
    const __m512i twice = _mm512_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7);
    const uint8_t *bytes = src;
    int x = 0;
    if (top == 255) {
        __m512 entries[16];
        load_curve(entries, curve);
        for (; x + 8 <= count; x += 8) {
            const __m512i codes = _mm512_cvtepu8_epi32(_mm_loadu_si128((void *)(bytes + 2 * x)));
            const __m512 eight = _mm512_castps256_ps512(_mm256_loadu_ps(offsets + x));
            const __m512 offset = _mm512_permutexvar_ps(twice, eight);
            _mm512_storeu_ps(dst + 2 * x, _mm512_add_ps(one_of_256(entries, codes), offset));
        }
    }
    apply_curve(dst + 2 * x, bytes + 2 * x, offsets + x, curve, count - x, top);
}
