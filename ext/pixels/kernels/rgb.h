/* Between packed RGB and YCbCr planes. Only the change in the planes goes back into the RGB,
 * so a pixel that was left alone comes back exactly. */
#include "common.h"

/* Calls loop(..., wide_rgb, wide_planes, channels) with constants. */
#define BY_LAYOUT(loop, ...)                                            \
    (rgb_depth > 8       ? BY_CHANNELS(channels, loop, __VA_ARGS__, 1, 1) \
     : coding->depth > 8 ? BY_CHANNELS(channels, loop, __VA_ARGS__, 0, 1) \
                         : BY_CHANNELS(channels, loop, __VA_ARGS__, 0, 0))

INLINE void split_rgb_loop(void *restrict luma, void *restrict cb, void *restrict cr,
                           const void *restrict rgb, int width, float scale, Coding coding,
                           int wide_rgb, int wide, int channels)
{
    const float kr = coding.red_weight, kb = coding.blue_weight, kg = 1 - kr - kb;
    const float to_cb = 0.5f / (1 - kb), to_cr = 0.5f / (1 - kr);
    const int top = coding.white;
    for (ptrdiff_t x = 0; x < width; x++) {
        const float red = scale * (float)load(rgb, channels * x, wide_rgb);
        const float green = scale * (float)load(rgb, channels * x + 1, wide_rgb);
        const float blue = scale * (float)load(rgb, channels * x + 2, wide_rgb);
        const float y = kr * red + kg * green + kb * blue;
        store(luma, x, to_code(y, top), wide);
        store(cb, x, to_code(coding.chroma_zero + (blue - y) * to_cb, top), wide);
        store(cr, x, to_code(coding.chroma_zero + (red - y) * to_cr, top), wide);
    }
}

static void split_rgb(void *const ycc[3], const void *rgb, int width, int channels, int rgb_depth,
                      const Coding *coding)
{
    const float scale = (float)(1 << (coding->depth - rgb_depth));
    BY_LAYOUT(split_rgb_loop, ycc[0], ycc[1], ycc[2], rgb, width, scale, *coding);
}

INLINE void merge_rgb_loop(void *restrict dst, const void *restrict rgb, void *const before[3],
                           void *const after[3], const uint8_t *thresholds, int width,
                           int rgb_depth, Coding coding, int wide_rgb, int wide, int channels)
{
    const void *y0 = before[0], *cb0 = before[1], *cr0 = before[2];
    const void *y1 = after[0], *cb1 = after[1], *cr1 = after[2];
    const float kr = coding.red_weight, kb = coding.blue_weight, kg = 1 - kr - kb;
    const float red_to_green = -kr / kg, blue_to_green = -kb / kg;
    const float scale = 1.0f / (float)(1 << (coding.depth - rgb_depth));
    const int top = (1 << rgb_depth) - 1;
    INDEPENDENT
    for (ptrdiff_t x = 0; x < width; x++) {
        const ptrdiff_t at = channels * x;
        const float y = scale * (float)(load(y1, x, wide) - load(y0, x, wide));
        const float blue = scale * 2 * (1 - kb) * (load(cb1, x, wide) - load(cb0, x, wide));
        const float red = scale * 2 * (1 - kr) * (load(cr1, x, wide) - load(cr0, x, wide));
        const float green = red * red_to_green + blue * blue_to_green;
        const float threshold = thresholds[x] / (float)(1 << DITHER_BITS);
#define MERGE(at, change) \
    store(dst, at, clamp((int)(load(rgb, at, wide_rgb) + y + change + threshold), 0, top), wide_rgb)
        MERGE(at, red);
        MERGE(at + 1, green);
        MERGE(at + 2, blue);
#undef MERGE
        if (channels == 4)
            store(dst, at + 3, load(rgb, at + 3, wide_rgb), wide_rgb);
    }
}

static void merge_rgb(void *dst, const void *rgb, void *const before[3], void *const after[3],
                      const uint8_t *thresholds, int width, int channels, int rgb_depth,
                      const Coding *coding)
{
    BY_LAYOUT(merge_rgb_loop, dst, rgb, before, after, thresholds, width, rgb_depth, *coding);
}

#undef BY_LAYOUT
