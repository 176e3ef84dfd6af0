/* AVX2. */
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
INLINE __m128i load128(const void *p) { return _mm_loadu_si128((const __m128i *)p); }
INLINE void store256(void *p, __m256i v) { _mm256_storeu_si256((__m256i *)p, v); }

/* vpshufb reads 16 entries, and gives 0 for a negative index. Taking 16 from the index at each
 * step therefore keeps the slices up to the pixel's own. Each slice is stored XORed with the one
 * before, so together they telescope to the right entry. The top bit picks one half of the table. */
static void lookup8_avx2(uint8_t *dst, const uint8_t *src, int width, const uint8_t *table)
{
    __m256i slices[16];
    for (int i = 0; i < 16; i++) {
        const __m128i previous = i % 8 ? load128(table + 16 * (i - 1)) : _mm_setzero_si128();
        slices[i] = _mm256_broadcastsi128_si256(_mm_xor_si128(load128(table + 16 * i), previous));
    }
    ptrdiff_t x = 0;
    for (; x + 32 <= width; x += 32) {
        const __m256i pixels = load256(src + x);
        __m256i index = _mm256_and_si256(pixels, _mm256_set1_epi8(127));
        __m256i low = _mm256_shuffle_epi8(slices[0], index);
        __m256i high = _mm256_shuffle_epi8(slices[8], index);
        for (int i = 1; i < 8; i++) {
            /* It never saturates, but a compiler would spend seven registers on plain subtraction. */
            index = _mm256_subs_epi8(index, _mm256_set1_epi8(16));
            low = _mm256_xor_si256(low, _mm256_shuffle_epi8(slices[i], index));
            high = _mm256_xor_si256(high, _mm256_shuffle_epi8(slices[8 + i], index));
        }
        store256(dst + x, _mm256_blendv_epi8(low, high, pixels));
    }
    lookup8(dst + x, src + x, width - x, table);
}

static void lookup16_avx2(uint16_t *dst, const uint16_t *src, int width, const uint16_t *table,
                          int top)
{
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        const __m256i codes = _mm256_min_epu16(load256(src + x), _mm256_set1_epi16((short)top));
        const __m256i evens = _mm256_and_si256(codes, _mm256_set1_epi32(0xffff));
        const __m256i even = _mm256_i32gather_epi32((const int *)table, evens, 2);
        const __m256i odd = _mm256_i32gather_epi32((const int *)table, _mm256_srli_epi32(codes, 16), 2);
        store256(dst + x, _mm256_blend_epi16(even, _mm256_slli_epi32(odd, 16), 0xaa));
    }
    lookup16(dst + x, src + x, width - x, table, top);
}

INLINE __m256i broadcast_pair(const int16_t *pairs, size_t index)
{
    int32_t pair;
    memcpy(&pair, pairs + 2 * index, sizeof pair);
    return _mm256_set1_epi32(pair);
}

/* Loads and blends are quicker than the gather instruction. */
static void fetch_offsets_avx2(int32_t *offsets, const int16_t *pairs, const uint16_t *indices,
                               const int16_t *weights, int width)
{
    ptrdiff_t x = 0;
    for (; x + 8 <= width; x += 8) {
        __m256i both = broadcast_pair(pairs, indices[x]);
        both = _mm256_blend_epi32(both, broadcast_pair(pairs, indices[x + 1]), 1 << 1);
        both = _mm256_blend_epi32(both, broadcast_pair(pairs, indices[x + 2]), 1 << 2);
        both = _mm256_blend_epi32(both, broadcast_pair(pairs, indices[x + 3]), 1 << 3);
        both = _mm256_blend_epi32(both, broadcast_pair(pairs, indices[x + 4]), 1 << 4);
        both = _mm256_blend_epi32(both, broadcast_pair(pairs, indices[x + 5]), 1 << 5);
        both = _mm256_blend_epi32(both, broadcast_pair(pairs, indices[x + 6]), 1 << 6);
        both = _mm256_blend_epi32(both, broadcast_pair(pairs, indices[x + 7]), 1 << 7);
        store256(offsets + x, _mm256_madd_epi16(both, load256(weights + 2 * x)));
    }
    fetch_offsets(offsets + x, pairs, indices + x, weights + 2 * x, width - x);
}

void init_kernels_avx2(Kernels *kernels)
{
    init_portable(kernels);
    kernels->lookup8 = lookup8_avx2;
    kernels->lookup16 = lookup16_avx2;
    kernels->fetch_offsets = fetch_offsets_avx2;
}

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
