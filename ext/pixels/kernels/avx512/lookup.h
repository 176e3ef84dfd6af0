/* Table look-up in AVX-512. */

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
    const __m512i dither = _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)thresholds));
    int x = 0;
    for (; x + 64 <= width; x += 64) {
        const __m512i pixels = _mm512_loadu_si512(src + x);
        const __m512i sum = _mm512_add_epi8(lookup_bytes(pixels, &fraction), dither);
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

INLINE __m512i sixteen_words(const uint16_t *words)
{
    return _mm512_castsi256_si512(_mm256_loadu_si256((const __m256i *)words));
}

static void polyline16_avx512(uint16_t *dst, const uint16_t *src, const uint8_t *thresholds,
                              int width, const Polyline *line, const Coding *coding)
{
    const __m512i starts = sixteen_words(line->start), rises = sixteen_words(line->rise);
    const __m512i white = words(coding->white), kept = words(-(1 << coding->padding));
    const __m512i up = words(16 - coding->depth);
    const __m512i one_code = words(1 << (16 - coding->depth + coding->padding));
    const __m256i twice = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)thresholds));
    const __m512i dither =
        _mm512_srli_epi16(_mm512_mullo_epi16(_mm512_cvtepu8_epi16(twice), one_code), DITHER_BITS);
    int x = 0;
    for (; x + 32 <= width; x += 32) {
        const __m512i codes = load_words(src, x, 1), wide = _mm512_sllv_epi16(codes, up);
        const __m512i segment = _mm512_srli_epi16(wide, 12), along = _mm512_slli_epi16(wide, 4);
        const __m512i rise = _mm512_mulhi_epu16(along, _mm512_permutexvar_epi16(segment, rises));
        const __m512i value = _mm512_adds_epu16(_mm512_permutexvar_epi16(segment, starts),
                                                _mm512_add_epi16(rise, dither));
        const __m512i code =
            _mm512_and_si512(_mm512_min_epu16(_mm512_srlv_epi16(value, up), white), kept);
        const __mmask32 passes = _mm512_cmpge_epu16_mask(codes, white);
        _mm512_storeu_si512(dst + x, _mm512_mask_blend_epi16(passes, code, codes));
    }
    polyline16(dst + x, src + x, thresholds + x, width - x, line, coding);
}
