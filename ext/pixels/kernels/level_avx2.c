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
INLINE __m256i both_lanes(const void *p) { return _mm256_broadcastsi128_si256(load128(p)); }
INLINE __m256i words(int value) { return _mm256_set1_epi16((short)value); }

INLINE __m256i load_words(const void *row, ptrdiff_t x, int wide)
{
    return wide ? load256((const uint16_t *)row + x)
                : _mm256_cvtepu8_epi16(load128((const uint8_t *)row + x));
}

/* Of eight 2x2 blocks, in 18 bits. The sign is flipped, since vpmaddwd takes signed words. */
INLINE __m256i sums_of_four(const void *upper, const void *lower, ptrdiff_t x, int wide)
{
    const __m256i above =
        _mm256_madd_epi16(_mm256_xor_si256(load_words(upper, x, wide), words(0x8000)), words(1));
    const __m256i below =
        _mm256_madd_epi16(_mm256_xor_si256(load_words(lower, x, wide), words(0x8000)), words(1));
    return _mm256_add_epi32(_mm256_add_epi32(above, below), _mm256_set1_epi32(4 * 0x8000));
}

typedef __m256i Words;
#define ADD _mm256_add_epi16
#define SUB _mm256_sub_epi16
#define EXCESS _mm256_subs_epu16 /* max(a - b, 0) */
#define LEAST _mm256_min_epi16
#define MOST _mm256_max_epi16
#define ABS _mm256_abs_epi16
#define PRODUCT _mm256_mullo_epi16
#define SHARE _mm256_mulhrs_epi16
#define SHIFT_UP _mm256_slli_epi16
#define SHIFT_DOWN _mm256_srai_epi16
#define BOTH _mm256_and_si256

#include "avx2/floats.h"

#include "avx2/chroma.h"
#include "avx2/grade.h"
#include "avx2/lookup.h"
#include "avx2/packed.h"

void init_kernels_avx2(Kernels *kernels)
{
    init_portable(kernels);
    kernels->lookup8 = lookup8_avx2;
    kernels->lookup16 = lookup16_avx2;
    kernels->fetch_offsets = fetch_offsets_avx2;
    kernels->dithered_lookup8 = dithered_lookup8_avx2;
    kernels->polyline8 = polyline8_avx2;
    kernels->polyline16 = polyline16_avx2;
    kernels->site_luma = site_luma_avx2;
    kernels->chroma_gains = chroma_gains_x86;
    kernels->scale_chroma = scale_chroma_avx2;
    kernels->split_pairs = split_pairs_avx2;
    kernels->grade_sites = grade_sites_x86;
    kernels->grade_luma = grade_luma_x86;
    kernels->rgb_luma = rgb_luma_avx2;
    kernels->site_rgb = site_rgb_avx2;
    kernels->scale_rgb = scale_rgb_avx2;
}

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
