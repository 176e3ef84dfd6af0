/* AVX-512 with VBMI: Ice Lake, Zen 4 and later. */
#include "kernels.h"

#if ARCH_X86
/* With EMULATE_AVX512, the tests supply these intrinsics for a CPU that lacks them. */
#include <string.h>
#ifndef EMULATE_AVX512
#include <immintrin.h>
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512bw,avx512vl,avx512vbmi"))), \
                             apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx512bw,avx512vl,avx512vbmi")
#endif
#endif

#include "portable.h"

INLINE __m512i words(int value) { return _mm512_set1_epi16((short)value); }

INLINE __m512i load_words(const void *row, ptrdiff_t x, int wide)
{
    return wide ? _mm512_loadu_si512((const uint16_t *)row + x)
                : _mm512_cvtepu8_epi16(_mm256_loadu_si256((void *)((uint8_t *)row + x)));
}

typedef __m512i Words;
#define ADD _mm512_add_epi16
#define SUB _mm512_sub_epi16
#define EXCESS _mm512_subs_epu16 /* max(a - b, 0) */
#define LEAST _mm512_min_epi16
#define MOST _mm512_max_epi16
#define ABS _mm512_abs_epi16
#define PRODUCT _mm512_mullo_epi16
#define SHARE _mm512_mulhrs_epi16
#define SHIFT_UP _mm512_slli_epi16
#define SHIFT_DOWN _mm512_srai_epi16
#define BOTH _mm512_and_si512

#include "avx512/floats.h"

#include "avx512/chroma.h"
#include "avx512/grade.h"
#include "avx512/lookup.h"

void init_kernels_avx512(Kernels *kernels)
{
    const Kernels avx2 = *kernels;
    init_portable(kernels);
    kernels->lookup8 = lookup8_avx512;
    kernels->lookup16 = lookup16_avx512;
    kernels->dithered_lookup8 = dithered_lookup8_avx512;
    kernels->polyline16 = polyline16_avx512;
    kernels->polyline8 = polyline8_avx512;
    kernels->chroma_gains = chroma_gains_x86;
    kernels->grade_sites = grade_sites_x86;
    kernels->grade_luma = grade_luma_x86;
    /* Written by hand, these beat the compiler's at twice the width. */
    kernels->fetch_offsets = avx2.fetch_offsets;
    kernels->site_luma = avx2.site_luma;
    kernels->scale_chroma = avx2.scale_chroma;
    kernels->split_pairs = avx2.split_pairs;
    kernels->rgb_luma = avx2.rgb_luma;
    kernels->site_rgb = avx2.site_rgb;
    kernels->scale_rgb = avx2.scale_rgb;
}

#if defined(__clang__) && !defined(EMULATE_AVX512)
#pragma clang attribute pop
#endif
#endif
