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

typedef struct {
    __m512i quarters[4];
} Table;

INLINE Table load_table(const uint8_t *entries)
{
    Table table;
    for (int i = 0; i < 4; i++)
        table.quarters[i] = _mm512_loadu_si512(entries + 64 * i);
    return table;
}

/* vpermi2b reads 128 entries, and the top bit picks one of two. */
INLINE __m512i lookup_bytes(__m512i pixels, const Table *table)
{
    const __m512i low = _mm512_permutex2var_epi8(table->quarters[0], pixels, table->quarters[1]);
    const __m512i high = _mm512_permutex2var_epi8(table->quarters[2], pixels, table->quarters[3]);
    return _mm512_mask_blend_epi8(_mm512_movepi8_mask(pixels), low, high);
}

static void lookup8_avx512(uint8_t *dst, const uint8_t *src, int width, const uint8_t *entries)
{
    const Table table = load_table(entries);
    int x = 0;
    for (; x + 64 <= width; x += 64)
        _mm512_storeu_si512(dst + x, lookup_bytes(_mm512_loadu_si512(src + x), &table));
    lookup8(dst + x, src + x, width - x, entries);
}

static void dithered_lookup8_avx512(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds,
                                    int width, const FineTable *table)
{
    const Table whole = load_table(table->whole), fraction = load_table(table->fraction);
    int x = 0;
    for (; x + 64 <= width; x += 64) {
        const __m512i pixels = _mm512_loadu_si512(src + x);
        const __m512i sum =
            _mm512_add_epi8(lookup_bytes(pixels, &fraction), _mm512_loadu_si512(thresholds + x));
        const __m512i carry =
            _mm512_and_si512(_mm512_srli_epi16(sum, DITHER_BITS), _mm512_set1_epi8(1));
        _mm512_storeu_si512(dst + x, _mm512_add_epi8(lookup_bytes(pixels, &whole), carry));
    }
    dithered_lookup8(dst + x, src + x, thresholds + x, width - x, table);
}

INLINE __m512i pick_by_bit(__m512i codes, short bit, __m512i clear, __m512i set)
{
    return _mm512_mask_blend_epi16(_mm512_test_epi16_mask(codes, _mm512_set1_epi16(bit)), clear,
                                   set);
}

INLINE __m512i lookup_among_64(__m512i codes, const uint16_t *table)
{
    return _mm512_permutex2var_epi16(_mm512_loadu_si512(table), codes,
                                     _mm512_loadu_si512(table + 32));
}

INLINE __m512i lookup_among_256(__m512i codes, const uint16_t *table)
{
    const __m512i low =
        pick_by_bit(codes, 64, lookup_among_64(codes, table), lookup_among_64(codes, table + 64));
    const __m512i high = pick_by_bit(codes, 64, lookup_among_64(codes, table + 128),
                                     lookup_among_64(codes, table + 192));
    return pick_by_bit(codes, 128, low, high);
}

/* A 10-bit table is small enough for a tree of permutes. Deeper ones go one pixel at a time. */
static void lookup16_avx512(uint16_t *dst, const uint16_t *src, int width, const uint16_t *table,
                            int top)
{
    int x = 0;
    for (; top == 1023 && x + 32 <= width; x += 32) {
        const __m512i codes =
            _mm512_min_epu16(_mm512_loadu_si512(src + x), _mm512_set1_epi16(1023));
        const __m512i low = pick_by_bit(codes, 256, lookup_among_256(codes, table),
                                        lookup_among_256(codes, table + 256));
        const __m512i high = pick_by_bit(codes, 256, lookup_among_256(codes, table + 512),
                                         lookup_among_256(codes, table + 768));
        _mm512_storeu_si512(dst + x, pick_by_bit(codes, 512, low, high));
    }
    lookup16(dst + x, src + x, width - x, table, top);
}

static void polyline8_avx512(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds, int width,
                             const Polyline *line, const Coding *coding)
{
    dithered_lookup8_avx512(dst, src, thresholds, width, &line->table);
}

void init_kernels_avx512(Kernels *kernels)
{
    const Kernels avx2 = *kernels;
    init_portable(kernels);
    kernels->lookup8 = lookup8_avx512;
    kernels->lookup16 = lookup16_avx512;
    kernels->dithered_lookup8 = dithered_lookup8_avx512;
    kernels->polyline8 = polyline8_avx512;
    /* Written by hand, these beat the compiler's at twice the width. */
    kernels->fetch_offsets = avx2.fetch_offsets;
    kernels->polyline16 = avx2.polyline16;
    kernels->site_luma = avx2.site_luma;
    kernels->chroma_gains = avx2.chroma_gains;
    kernels->scale_chroma = avx2.scale_chroma;
    kernels->split_pairs = avx2.split_pairs;
    kernels->grade_sites = avx2.grade_sites;
    kernels->grade_luma = avx2.grade_luma;
    kernels->smooth_across = avx2.smooth_across;
    kernels->smooth_down = avx2.smooth_down;
    kernels->rgb_luma = avx2.rgb_luma;
    kernels->site_rgb = avx2.site_rgb;
    kernels->scale_rgb = avx2.scale_rgb;
}

#if defined(__clang__) && !defined(EMULATE_AVX512)
#pragma clang attribute pop
#endif
#endif
