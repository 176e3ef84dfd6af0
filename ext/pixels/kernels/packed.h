/* 8-bit pixels whose samples are interleaved, as cameras and OpenCV hold them. */
#include "common.h"

static void split_pairs(uint8_t *restrict even, uint8_t *restrict odd, const uint8_t *src,
                        int pairs)
{
    for (ptrdiff_t x = 0; x < pairs; x++) {
        even[x] = src[2 * x];
        odd[x] = src[2 * x + 1];
    }
}

static void join_pairs(uint8_t *restrict dst, const uint8_t *even, const uint8_t *odd, int pairs)
{
    for (ptrdiff_t x = 0; x < pairs; x++) {
        dst[2 * x] = even[x];
        dst[2 * x + 1] = odd[x];
    }
}

/* The weights have 7 bits, so that they are signed bytes. */
INLINE uint8_t luma_weight(float weight) { return (uint8_t)(weight * 128 + 0.5f); }

INLINE void rgb_luma_loop(uint8_t *restrict luma, const uint8_t *rgb, int width, uint8_t red,
                          uint8_t blue, int channels)
{
    const uint8_t green = 128 - red - blue;
    for (ptrdiff_t x = 0; x < width; x++, rgb += channels)
        luma[x] = (uint16_t)(red * rgb[0] + green * rgb[1] + blue * rgb[2] + 64) >> 7;
}

static void rgb_luma(uint8_t *luma, const uint8_t *rgb, int width, int channels, const Coding *c)
{
    const uint8_t red = luma_weight(c->red_weight), blue = luma_weight(c->blue_weight);
    BY_CHANNELS(channels, rgb_luma_loop, luma, rgb, width, red, blue);
}

INLINE void site_rgb_at(Sites s, ptrdiff_t x, const uint8_t *upper, const uint8_t *lower,
                        ptrdiff_t left, ptrdiff_t right)
{
    const int red = upper[left] + upper[right] + lower[left] + lower[right];
    const int blue = upper[left + 2] + upper[right + 2] + lower[left + 2] + lower[right + 2];
    const int luma = s.before[x];
    s.red[x] = (int16_t)(red - luma);
    s.blue[x] = (int16_t)(blue - luma);
}

INLINE void site_rgb_loop(Sites s, const uint8_t *upper, const uint8_t *lower, int width,
                          int channels)
{
    const ptrdiff_t pairs = width / 2, last = (ptrdiff_t)(width - 1) * channels;
    INDEPENDENT
    for (ptrdiff_t x = 0; x < pairs; x++)
        site_rgb_at(s, x, upper, lower, 2 * x * channels, (2 * x + 1) * channels);
    if (width % 2)
        site_rgb_at(s, pairs, upper, lower, last, last);
}

static void site_rgb(const Sites *sites, const uint8_t *upper, const uint8_t *lower, int width,
                     int channels)
{
    BY_CHANNELS(channels, site_rgb_loop, *sites, upper, lower, width);
}

/* Each channel's distance from the luma is chroma by another name. */
INLINE void scale_rgb_loop(uint8_t *restrict dst, const uint8_t *rgb, const uint8_t *before,
                           const uint8_t *after, const int16_t *gains, int width, int channels)
{
    enum { RUN = 256 };
    int16_t each[RUN]; /* a gain for each pixel, without which compilers do not vectorize */
    for (ptrdiff_t start = 0; start < width; start += RUN) {
        const ptrdiff_t count = MIN(width - start, RUN);
        for (ptrdiff_t i = 0; 2 * i < count; i++)
            each[2 * i] = each[2 * i + 1] = gains[start / 2 + i];
        for (ptrdiff_t x = start; x < start + count; x++) {
            for (ptrdiff_t at = channels * x; at < channels * x + 3; at++) {
                const int16_t chroma =
                    share_of((int16_t)((rgb[at] - before[x]) * 8), each[x - start]);
                dst[at] = (uint8_t)min16(max16(after[x] + chroma, 0), 255);
            }
            if (channels == 4)
                dst[4 * x + 3] = rgb[4 * x + 3];
        }
    }
}

static void scale_rgb(uint8_t *dst, const uint8_t *rgb, const uint8_t *before, const uint8_t *after,
                      const int16_t *gains, int width, int channels)
{
    BY_CHANNELS(channels, scale_rgb_loop, dst, rgb, before, after, gains, width);
}
