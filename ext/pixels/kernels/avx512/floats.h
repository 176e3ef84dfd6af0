/* Sixteen floats at a time, with the same operations as in avx2/floats.h. */

typedef __m512 Floats;

INLINE Floats plus(Floats a, Floats b) { return _mm512_add_ps(a, b); }
INLINE Floats minus(Floats a, Floats b) { return _mm512_sub_ps(a, b); }
INLINE Floats times(Floats a, Floats b) { return _mm512_mul_ps(a, b); }
INLINE Floats over(Floats a, Floats b) { return _mm512_div_ps(a, b); }
INLINE Floats lesser(Floats a, Floats b) { return _mm512_min_ps(a, b); }
INLINE Floats greater(Floats a, Floats b) { return _mm512_max_ps(a, b); }
INLINE Floats all(float value) { return _mm512_set1_ps(value); }
INLINE Floats load_floats(const float *row) { return _mm512_loadu_ps(row); }
INLINE void store_floats(float *row, Floats values) { _mm512_storeu_ps(row, values); }

INLINE Floats load_codes(const void *row, ptrdiff_t x, int wide)
{
    return _mm512_cvtepi32_ps(
        wide ? _mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)((const uint16_t *)row + x)))
             : _mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)((const uint8_t *)row + x))));
}

INLINE __m512i even_words(__m512i v) { return _mm512_and_si512(v, _mm512_set1_epi32(65535)); }
INLINE __m512i odd_words(__m512i v) { return _mm512_srli_epi32(v, 16); }

INLINE Floats block_sums(const void *upper, const void *lower, ptrdiff_t site, int wide)
{
    const __m512i above = load_words(upper, 2 * site, wide);
    const __m512i below = load_words(lower, 2 * site, wide);
    return _mm512_cvtepi32_ps(
        _mm512_add_epi32(_mm512_add_epi32(even_words(above), odd_words(above)),
                         _mm512_add_epi32(even_words(below), odd_words(below))));
}

INLINE __m512i codes_between(Floats values, int low, int high)
{
    const __m512i codes = _mm512_max_epi32(_mm512_cvttps_epi32(values), _mm512_set1_epi32(low));
    return _mm512_min_epi32(codes, _mm512_set1_epi32(high));
}

INLINE void store_codes(uint16_t *row, Floats values)
{
    _mm256_storeu_si256((__m256i *)row,
                        _mm512_cvtepi32_epi16(codes_between(values, 0, WORKING_TOP)));
}
