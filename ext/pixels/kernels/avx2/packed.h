/* Packed RGB in AVX2. Each 128-bit lane takes sixteen pixels, so no shuffle crosses between them.
 * The shuffles' patterns are worked out from constants, which the compiler folds. */

enum { ZERO = -128 }; /* in a pattern */

#define EIGHT(f, first, ...)                                                            \
    f(first, __VA_ARGS__), f(first + 1, __VA_ARGS__), f(first + 2, __VA_ARGS__),        \
        f(first + 3, __VA_ARGS__), f(first + 4, __VA_ARGS__), f(first + 5, __VA_ARGS__), \
        f(first + 6, __VA_ARGS__), f(first + 7, __VA_ARGS__)
/* The vector whose byte i, in each lane, is f(i, ...). */
#define PATTERN(f, ...)                                                  \
    _mm256_setr_epi8(EIGHT(f, 0, __VA_ARGS__), EIGHT(f, 8, __VA_ARGS__), \
                     EIGHT(f, 0, __VA_ARGS__), EIGHT(f, 8, __VA_ARGS__))
#define SHUFFLE(v, ...) _mm256_shuffle_epi8(v, PATTERN(__VA_ARGS__))

INLINE __m256i load_lanes(const uint8_t *p, int channels)
{
    return _mm256_inserti128_si256(_mm256_castsi128_si256(load128(p)), load128(p + 16 * channels),
                                   1);
}

INLINE char padded_pixels(int i, int skip, int channels)
{
    return (char)(skip + i / 4 * channels + i % 4 % 3);
}

/* Returns the weighted sums of four pixels. The last four are loaded early, to stay in the row. */
INLINE __m256i luma_of_four(const uint8_t *rgb, __m256i weights, int first, int channels)
{
    const int skip = MAX(first * channels - 16 * (channels - 1), 0);
    const __m256i pixels = load_lanes(rgb + first * channels - skip, channels);
    const __m256i padded = SHUFFLE(pixels, padded_pixels, skip, channels);
    return _mm256_madd_epi16(_mm256_maddubs_epi16(padded, weights), words(1));
}

INLINE __m256i luma_of_eight(const uint8_t *rgb, __m256i weights, int first, int channels)
{
    const __m256i sums = _mm256_packs_epi32(luma_of_four(rgb, weights, first, channels),
                                            luma_of_four(rgb, weights, first + 4, channels));
    return _mm256_mulhrs_epi16(sums, words(256));
}

INLINE void rgb_luma_lanes(uint8_t *luma, const uint8_t *rgb, int width, const Coding *c,
                           int channels)
{
    const int red = luma_weight(c->red_weight), blue = luma_weight(c->blue_weight);
    const __m256i weights = _mm256_set1_epi32(red | (128 - red - blue) << 8 | blue << 16);
    ptrdiff_t x = 0;
    for (; x + 32 <= width; x += 32, rgb += 32 * channels)
        store256(luma + x, _mm256_packus_epi16(luma_of_eight(rgb, weights, 0, channels),
                                               luma_of_eight(rgb, weights, 8, channels)));
    rgb_luma(luma + x, rgb, width - x, channels, c);
}

static void rgb_luma_avx2(uint8_t *luma, const uint8_t *rgb, int width, int channels,
                          const Coding *coding)
{
    BY_CHANNELS(channels, rgb_luma_lanes, luma, rgb, width, coding);
}

INLINE char one_channel(int i, int channel, int part, int channels)
{
    const int at = i * channels + channel;
    return (char)(at / 16 == part ? at % 16 : ZERO);
}

INLINE __m256i channel_in_part(const uint8_t *rgb, int channel, int part, int channels)
{
    if (part == channels)
        return _mm256_setzero_si256();
    return SHUFFLE(load_lanes(rgb + 16 * part, channels), one_channel, channel, part, channels);
}

/* Returns one channel's sum over each two pixels. */
INLINE __m256i channel_pairs(const uint8_t *rgb, int channel, int channels)
{
    const __m256i first = _mm256_or_si256(channel_in_part(rgb, channel, 0, channels),
                                          channel_in_part(rgb, channel, 1, channels));
    const __m256i second = _mm256_or_si256(channel_in_part(rgb, channel, 2, channels),
                                           channel_in_part(rgb, channel, 3, channels));
    return _mm256_maddubs_epi16(_mm256_or_si256(first, second), _mm256_set1_epi8(1));
}

INLINE void site_rgb_lanes(Sites s, const uint8_t *upper, const uint8_t *lower, int width,
                           int channels)
{
    for (; width >= 32; width -= 32, upper += 32 * channels, lower += 32 * channels) {
        const __m256i red =
            _mm256_add_epi16(channel_pairs(upper, 0, channels), channel_pairs(lower, 0, channels));
        const __m256i blue =
            _mm256_add_epi16(channel_pairs(upper, 2, channels), channel_pairs(lower, 2, channels));
        const __m256i luma = load256(s.before);
        store256(s.red, _mm256_sub_epi16(red, luma));
        store256(s.blue, _mm256_sub_epi16(blue, luma));
        s.before += 16, s.red += 16, s.blue += 16;
    }
    site_rgb(&s, upper, lower, width, channels);
}

static void site_rgb_avx2(const Sites *sites, const uint8_t *upper, const uint8_t *lower, int width,
                          int channels)
{
    BY_CHANNELS(channels, site_rgb_lanes, *sites, upper, lower, width);
}

/* What belongs to the samples from `first` on: their pixel's luma, as a byte or as a word, and
 * their site's gain. Alpha gets a luma of zero and a gain of one. */
INLINE char luma_bytes(int i, int first, int channels)
{
    return (char)((first + i) % channels == 3 ? ZERO : (first + i) / channels);
}

INLINE char luma_words(int i, int first, int channels)
{
    return i % 2 ? ZERO : luma_bytes(i / 2, first, channels);
}

INLINE char gain_words(int i, int first, int channels)
{
    return (char)((first + i / 2) / channels / 2 * 2 + i % 2);
}

INLINE __m256i scale_eight(__m256i with_luma, __m256i after, __m256i gains, int first, int channels)
{
    const __m256i chroma = _mm256_maddubs_epi16(with_luma, words((256 - 8) << 8 | 8));
    gains = SHUFFLE(gains, gain_words, first, channels);
    if (channels == 4)
        gains = _mm256_blend_epi16(gains, words(UNIT_GAIN), 0x88);
    return _mm256_add_epi16(_mm256_mulhrs_epi16(chroma, gains),
                            SHUFFLE(after, luma_words, first, channels));
}

INLINE void scale_sixteen(uint8_t *dst, const uint8_t *rgb, __m256i before, __m256i after,
                          __m256i gains, int first, int channels)
{
    const __m256i samples = load_lanes(rgb + first, channels);
    const __m256i luma = SHUFFLE(before, luma_bytes, first, channels);
    const __m256i result = _mm256_packus_epi16(
        scale_eight(_mm256_unpacklo_epi8(samples, luma), after, gains, first, channels),
        scale_eight(_mm256_unpackhi_epi8(samples, luma), after, gains, first + 8, channels));
    _mm_storeu_si128((__m128i *)(dst + first), _mm256_castsi256_si128(result));
    _mm_storeu_si128((__m128i *)(dst + first + 16 * channels), _mm256_extracti128_si256(result, 1));
}

INLINE void scale_rgb_lanes(uint8_t *dst, const uint8_t *rgb, const uint8_t *before,
                            const uint8_t *after, const int16_t *gains, int width, int channels)
{
    ptrdiff_t x = 0;
    for (; x + 32 <= width; x += 32, dst += 32 * channels, rgb += 32 * channels) {
        const __m256i was = load256(before + x), is = load256(after + x),
                      gain = load256(gains + x / 2);
        scale_sixteen(dst, rgb, was, is, gain, 0, channels);
        scale_sixteen(dst, rgb, was, is, gain, 16, channels);
        scale_sixteen(dst, rgb, was, is, gain, 32, channels);
        if (channels == 4)
            scale_sixteen(dst, rgb, was, is, gain, 48, channels);
    }
    scale_rgb(dst, rgb, before + x, after + x, gains + x / 2, width - x, channels);
}

static void scale_rgb_avx2(uint8_t *dst, const uint8_t *rgb, const uint8_t *before,
                           const uint8_t *after, const int16_t *gains, int width, int channels)
{
    BY_CHANNELS(channels, scale_rgb_lanes, dst, rgb, before, after, gains, width);
}

static void split_pairs_avx2(uint8_t *even, uint8_t *odd, const uint8_t *src, int pairs)
{
    const __m128i order = _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
    ptrdiff_t x = 0;
    for (; x + 32 <= pairs; x += 32) {
        const __m256i first =
            _mm256_shuffle_epi8(load_lanes(src + 2 * x, 2), _mm256_broadcastsi128_si256(order));
        const __m256i second = _mm256_shuffle_epi8(load_lanes(src + 2 * x + 16, 2),
                                                   _mm256_broadcastsi128_si256(order));
        store256(even + x, _mm256_unpacklo_epi64(first, second));
        store256(odd + x, _mm256_unpackhi_epi64(first, second));
    }
    split_pairs(even + x, odd + x, src + 2 * x, pairs - x);
}
