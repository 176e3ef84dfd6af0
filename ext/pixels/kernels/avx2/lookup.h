/* Table look-up in AVX2. */

/* vpshufb reads 16 entries, and gives 0 for a negative index. Taking 16 from the index at each
 * step therefore keeps the slices up to the pixel's own. Each slice is stored XORed with the one
 * before, so together they telescope to the right entry. The top bit picks one half of the table.
 */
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
            /* It never saturates, but a compiler would spend seven registers on plain subtraction.
             */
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
        const __m256i odd =
            _mm256_i32gather_epi32((const int *)table, _mm256_srli_epi32(codes, 16), 2);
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

static void dithered_lookup8_avx2(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds,
                                  int width, const FineTable *table)
{
    uint8_t fractions[LOOKUP_RUN];
    for (ptrdiff_t start = 0; start < width; start += LOOKUP_RUN) {
        const int count = (int)MIN(width - start, LOOKUP_RUN);
        lookup8_avx2(fractions, src + start, count, table->fraction);
        lookup8_avx2(dst + start, src + start, count, table->whole);
        for (ptrdiff_t x = 0; x < count; x++)
            dst[start + x] += (uint8_t)(fractions[x] + thresholds[start + x]) >> DITHER_BITS;
    }
}

static void polyline8_avx2(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds, int width,
                           const Polyline *line, const Coding *coding)
{
    const __m256i bases = both_lanes(line->base), fractions = both_lanes(line->fraction);
    const __m256i slopes = both_lanes(line->slope), white = _mm256_set1_epi8((char)coding->white);
    const __m256i nibble = _mm256_set1_epi8(15), one = _mm256_set1_epi8(1);
    const __m256i dither = both_lanes(thresholds);
    ptrdiff_t x = 0;
    for (; x + 32 <= width; x += 32) {
        const __m256i pixels = load256(src + x), codes = _mm256_min_epu8(pixels, white);
        const __m256i segment = _mm256_and_si256(_mm256_srli_epi16(codes, 4), nibble);
        const __m256i along = _mm256_and_si256(codes, nibble);
        const __m256i slope = _mm256_shuffle_epi8(slopes, segment);
        const __m256i fraction = _mm256_add_epi8(_mm256_shuffle_epi8(fractions, segment), dither);
        const __m256i low = _mm256_maddubs_epi16(_mm256_unpacklo_epi8(slope, fraction),
                                                 _mm256_unpacklo_epi8(along, one));
        const __m256i high = _mm256_maddubs_epi16(_mm256_unpackhi_epi8(slope, fraction),
                                                  _mm256_unpackhi_epi8(along, one));
        const __m256i rise = _mm256_packus_epi16(_mm256_srli_epi16(low, SLOPE_BITS),
                                                 _mm256_srli_epi16(high, SLOPE_BITS));
        const __m256i value = _mm256_add_epi8(_mm256_shuffle_epi8(bases, segment), rise);
        store256(dst + x, _mm256_add_epi8(value, _mm256_sub_epi8(pixels, codes)));
    }
    polyline8(dst + x, src + x, thresholds + x, width - x, line, coding);
}

/* Sixteen words are two registers of eight, and one index of bytes reads either. */
INLINE __m256i pick_word(const __m256i halves[2], __m256i index, __m256i in_second)
{
    return _mm256_blendv_epi8(_mm256_shuffle_epi8(halves[0], index),
                              _mm256_shuffle_epi8(halves[1], index), in_second);
}

static void polyline16_avx2(uint16_t *dst, const uint16_t *src, const uint8_t *thresholds,
                            int width, const Polyline *line, const Coding *coding)
{
    const __m256i starts[] = {both_lanes(line->start), both_lanes(line->start + 8)};
    const __m256i rises[] = {both_lanes(line->rise), both_lanes(line->rise + 8)};
    const __m256i white = words(coding->white), kept = words(-(1 << coding->padding));
    const __m128i up = _mm_cvtsi32_si128(16 - coding->depth);
    const __m256i one_code = words(1 << (16 - coding->depth + coding->padding));
    const __m256i dither =
        _mm256_srli_epi16(_mm256_mullo_epi16(load_words(thresholds, 0, 0), one_code), DITHER_BITS);
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        const __m256i codes = load256(src + x), wide = _mm256_sll_epi16(codes, up);
        const __m256i twice = _mm256_mullo_epi16(_mm256_srli_epi16(wide, 12), words(0x0202));
        const __m256i index = _mm256_or_si256(twice, words(0x0100));
        const __m256i in_second = _mm256_srai_epi16(wide, 15);
        const __m256i rise =
            _mm256_mulhi_epu16(_mm256_slli_epi16(wide, 4), pick_word(rises, index, in_second));
        const __m256i value =
            _mm256_adds_epu16(pick_word(starts, index, in_second), ADD(rise, dither));
        const __m256i code =
            _mm256_and_si256(_mm256_min_epu16(_mm256_srl_epi16(value, up), white), kept);
        const __m256i passes = _mm256_cmpeq_epi16(_mm256_min_epu16(codes, white), white);
        store256(dst + x, _mm256_blendv_epi8(code, codes, passes));
    }
    polyline16(dst + x, src + x, thresholds + x, width - x, line, coding);
}
