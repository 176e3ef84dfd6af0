/* chroma.h in AVX2, line for line. Compilers widen half of its steps to 32 bits. */

/* The even words go to `low` and the odd ones to `high`, which takes no shuffle. */
INLINE Floats split_words(__m256i v)
{
    return floats_of(_mm256_madd_epi16(v, _mm256_set1_epi32(1)), _mm256_srai_epi32(v, 16));
}

INLINE Floats ratios(__m256i a, __m256i b) { return over(split_words(a), split_words(b)); }

INLINE __m256i to_gains(Floats split)
{
    const Floats gains = times(split, all(UNIT_GAIN));
    const __m256i odd = _mm256_slli_epi32(_mm256_cvttps_epi32(gains.high), 16);
    return _mm256_blend_epi16(_mm256_cvttps_epi32(gains.low), odd, 0xaa);
}

INLINE __m256i sixteen_gains(__m256i red, __m256i blue, __m256i before, __m256i after, ChromaRule r)
{
    const __m256i zero = _mm256_setzero_si256(), two = words(2), span = words(r.span);
    const __m256i green =
        ADD(SHARE(red, words(r.red_to_green)), SHARE(blue, words(r.blue_to_green)));
    const __m256i was = LEAST(EXCESS(before, words(r.black)), span);
    const __m256i is = LEAST(EXCESS(after, words(r.black)), span);
    const __m256i light_before = ADD(EXCESS(was, words(r.floor)), words(r.pedestal_before));
    __m256i light_after = ADD(is, words(PEDESTAL));
    if (r.boost) {
        const __m256i skin = LEAST(MOST(LEAST(red, SUB(zero, blue)), zero), words(16));
        const __m256i boost = _mm256_mullo_epi16(words(r.boost * 8), SUB(words(16), skin));
        light_after = ADD(light_after, SHARE(light_after, boost));
    }
    const __m256i room_before = SUB(span, was), room_after = SUB(span, is);
    const __m256i up = LEAST(MOST(MOST(red, blue), green), room_before);
    const __m256i down = LEAST(SUB(zero, LEAST(LEAST(red, blue), green)), was);
    const __m256i scatter = ADD(SUB(room_before, up), _mm256_abs_epi16(SUB(is, was)));
    const __m256i margin =
        LEAST(LEAST(scatter, _mm256_srai_epi16(room_after, 1)), words(GAMUT_MARGIN));
    const __m256i off_hue =
        ADD(_mm256_abs_epi16(ADD(red, blue)), _mm256_slli_epi16(MOST(blue, zero), 2));
    const __m256i from_skin = ADD(words(r.skin_slack), ADD(off_hue, off_hue));
    const __m256i natural = ADD(MOST(SHARE(is, words(SKIN_RED)), up), from_skin);
    const __m256i room = LEAST(SUB(room_after, margin), natural);
    const __m256i yellow = MOST(SUB(down, up), zero), is_short = _mm256_cmpgt_epi16(up, room);
    const __m256i firm =
        ADD(two, _mm256_blendv_epi8(_mm256_srai_epi16(yellow, 1), yellow, is_short));

    Floats gain = lesser(all(MOST_GAIN), ratios(light_after, light_before));
    gain = lesser(gain, ratios(ADD(room, firm), ADD(up, firm)));
    gain = lesser(gain, ratios(ADD(is, two), ADD(down, two)));
    return ADD(words(UNIT_GAIN), SHARE(SUB(to_gains(gain), words(UNIT_GAIN)), words(r.follow)));
}

static void chroma_gains_avx2(int16_t *gains, const Sites *sites, int width,
                              const Saturation *saturation, const Coding *coding)
{
    const ChromaRule rule = chroma_rule(saturation, coding);
    const Sites s = *sites;
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16)
        store256(gains + x, sixteen_gains(load256(s.red + x), load256(s.blue + x),
                                          load256(s.before + x), load256(s.after + x), rule));
    for (; x < width; x++)
        gains[x] = chroma_gain(s.red[x], s.blue[x], s.before[x], s.after[x], rule);
}

INLINE __m256i scaled(__m256i codes, __m256i gains, __m256i zero)
{
    return ADD(zero, SHARE(_mm256_slli_epi16(SUB(codes, zero), 3), gains));
}

static void scale_chroma_avx2(void *dst, const void *src, const int16_t *gains, int width, int step,
                              const Coding *coding)
{
    const __m256i none = _mm256_setzero_si256();
    const int wide = coding->depth > 8;
    ptrdiff_t x = 0;
    if (!wide && step == 1)
        for (; x + 32 <= width; x += 32) {
            const __m256i low = scaled(load_words(src, x, 0), load256(gains + x), words(128));
            const __m256i high =
                scaled(load_words(src, x + 16, 0), load256(gains + x + 16), words(128));
            store256((uint8_t *)dst + x,
                     _mm256_permute4x64_epi64(_mm256_packus_epi16(low, high), 0xd8));
        }
    else if (!wide)
        for (; x + 16 <= width; x += 16) {
            const __m256i pairs = load256((const uint16_t *)src + x), each = load256(gains + x);
            const __m256i low = scaled(_mm256_unpacklo_epi8(pairs, none),
                                       _mm256_unpacklo_epi16(each, each), words(128));
            const __m256i high = scaled(_mm256_unpackhi_epi8(pairs, none),
                                        _mm256_unpackhi_epi16(each, each), words(128));
            store256((uint16_t *)dst + x, _mm256_packus_epi16(low, high));
        }
    else if (step == 2)
        for (; x + 8 <= width; x += 8) {
            const __m256i each = _mm256_cvtepu16_epi32(load128(gains + x));
            const __m256i codes =
                scaled(_mm256_srli_epi16(load256((const uint32_t *)src + x), 6),
                       _mm256_or_si256(each, _mm256_slli_epi32(each, 16)), words(512));
            store256((uint32_t *)dst + x,
                     _mm256_slli_epi16(LEAST(MOST(codes, none), words(1023)), 6));
        }
    const ptrdiff_t done = x * step << wide;
    scale_chroma((char *)dst + done, (const char *)src + done, gains + x, width - x, step, coding);
}

static void site_luma_avx2(int16_t *luma, const void *upper, const void *lower, int width,
                           int halved, const Coding *coding)
{
    const uint16_t *above = upper, *below = lower;
    const __m128i down = _mm_cvtsi32_si128(coding->depth - 8);
    if (halved && coding->depth > 8)
        for (; width >= 32; width -= 32, luma += 16, above += 32, below += 32) {
            const __m256i low = _mm256_srl_epi32(sums_of_four(above, below, 0, 1), down);
            const __m256i high = _mm256_srl_epi32(sums_of_four(above, below, 16, 1), down);
            const __m256i means = _mm256_packs_epi32(low, high);
            store256(luma, _mm256_permute4x64_epi64(LEAST(means, words(1023)), 0xd8));
        }
    site_luma(luma, above, below, width, halved, coding);
}
