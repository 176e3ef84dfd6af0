/* Sixteen floats at a time. A long chain of sums on one register would leave the core idle. */

typedef struct {
    __m256 low, high;
} Floats;

#define ON_FLOATS(name, intrinsic)                                           \
    INLINE Floats name(Floats a, Floats b)                                   \
    {                                                                        \
        return (Floats){intrinsic(a.low, b.low), intrinsic(a.high, b.high)}; \
    }
ON_FLOATS(plus, _mm256_add_ps)
ON_FLOATS(minus, _mm256_sub_ps)
ON_FLOATS(times, _mm256_mul_ps)
ON_FLOATS(over, _mm256_div_ps)
ON_FLOATS(lesser, _mm256_min_ps)
ON_FLOATS(greater, _mm256_max_ps)
#undef ON_FLOATS

INLINE Floats twice(__m256 eight) { return (Floats){eight, eight}; }
INLINE Floats all(float value) { return twice(_mm256_set1_ps(value)); }

INLINE Floats load_floats(const float *row)
{
    return (Floats){_mm256_loadu_ps(row), _mm256_loadu_ps(row + 8)};
}

INLINE void store_floats(float *row, Floats values)
{
    _mm256_storeu_ps(row, values.low);
    _mm256_storeu_ps(row + 8, values.high);
}

INLINE Floats floats_of(__m256i low, __m256i high)
{
    return (Floats){_mm256_cvtepi32_ps(low), _mm256_cvtepi32_ps(high)};
}

INLINE __m256i eight_codes(const void *row, ptrdiff_t x, int wide)
{
    return wide ? _mm256_cvtepu16_epi32(load128((const uint16_t *)row + x))
                : _mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)((const uint8_t *)row + x)));
}

INLINE Floats load_codes(const void *row, ptrdiff_t x, int wide)
{
    return floats_of(eight_codes(row, x, wide), eight_codes(row, x + 8, wide));
}

/* Truncates to words. Each lane gets four of `low`, then four of `high`. */
INLINE __m256i words_of(Floats values)
{
    return _mm256_packus_epi32(_mm256_cvttps_epi32(values.low), _mm256_cvttps_epi32(values.high));
}

/* The sums of the 2x2 blocks at sixteen sites. */
INLINE Floats block_sums(const void *upper, const void *lower, ptrdiff_t site, int wide)
{
    return floats_of(sums_of_four(upper, lower, 2 * site, wide),
                     sums_of_four(upper, lower, 2 * site + 16, wide));
}

/* Truncates to codes of the working depth. */
INLINE void store_codes(uint16_t *row, Floats values)
{
    const __m256i codes = _mm256_min_epu16(words_of(values), words(WORKING_TOP));
    store256(row, _mm256_permute4x64_epi64(codes, 0xd8));
}
