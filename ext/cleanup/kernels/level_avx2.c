/* AVX2. The kernels that shuffle, or that add up the lanes of a register, are written by hand. */
#include "kernels.h"

#if ARCH_X86
#include <immintrin.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2")
#endif

#include "portable.h"

INLINE __m256i load256(const void *p) { return _mm256_loadu_si256((const __m256i *)p); }

/* Transposes the 8x8 words in each half of eight registers. */
INLINE void transpose_words(__m256i v[8])
{
    for (int round = 0; round < 3; round++) {
        __m256i mixed[8];
        for (int i = 0; i < 4; i++) {
            mixed[2 * i] = _mm256_unpacklo_epi16(v[i], v[i + 4]);
            mixed[2 * i + 1] = _mm256_unpackhi_epi16(v[i], v[i + 4]);
        }
        for (int i = 0; i < 8; i++)
            v[i] = mixed[i];
    }
}

static void split_phases_avx2(uint16_t *phases, const uint16_t *row, int count, int pitch)
{
    for (ptrdiff_t first = 0; first < count; first += 16) {
        const __m128i *blocks = (const __m128i *)row + first;
        __m256i v[8];
        for (int i = 0; i < 8; i++)
            v[i] = _mm256_loadu2_m128i(blocks + 8 + i, blocks + i);
        transpose_words(v);
        for (int i = 0; i < 8; i++)
            _mm256_storeu_si256((__m256i *)(phases + i * (ptrdiff_t)pitch + first), v[i]);
    }
}

static void join_phases_avx2(uint16_t *row, const uint16_t *phases, int count, int pitch)
{
    for (ptrdiff_t first = 0; first < count; first += 16) {
        __m128i *blocks = (__m128i *)row + first;
        __m256i v[8];
        for (int i = 0; i < 8; i++)
            v[i] = load256(phases + i * (ptrdiff_t)pitch + first);
        transpose_words(v);
        for (int i = 0; i < 8; i++)
            _mm256_storeu2_m128i(blocks + 8 + i, blocks + i, v[i]);
    }
}

static int block_distance_avx2(const uint16_t *block, ptrdiff_t stride, const uint16_t *reference,
                               ptrdiff_t reference_stride)
{
    __m256i columns = _mm256_setzero_si256();
    for (int y = 0; y < MOTION_BLOCK; y++, block += stride, reference += reference_stride) {
        const __m256i size = _mm256_abs_epi16(_mm256_sub_epi16(load256(block), load256(reference)));
        const __m256i bounded = _mm256_min_epi16(size, _mm256_set1_epi16(MAX_DIFFERENCE));
        columns = _mm256_add_epi16(columns, bounded);
    }
    const __m256i eight = _mm256_add_epi32(_mm256_srli_epi32(columns, 16),
                                           _mm256_and_si256(columns, _mm256_set1_epi32(65535)));
    __m128i sums = _mm_add_epi32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256(eight, 1));
    sums = _mm_add_epi32(sums, _mm_srli_si128(sums, 8));
    return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_srli_si128(sums, 4)));
}

void init_cleanup_avx2(CleanupKernels *kernels)
{
    init_portable(kernels);
    kernels->split_phases = split_phases_avx2;
    kernels->join_phases = join_phases_avx2;
    kernels->block_distance = block_distance_avx2;
}

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
