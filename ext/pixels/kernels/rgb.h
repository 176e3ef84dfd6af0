/* Between packed RGB and YCbCr planes. Only the change in the planes goes back into the RGB,
 * so a pixel that was left alone comes back exactly. */
#include "common.h"

INLINE void split_rgb_loop(void *restrict luma, void *restrict cb, void *restrict cr,
                           const void *restrict rgb, int width, Coding coding, int channels,
                           int wide)
{
    const float kr = coding.red_weight, kb = coding.blue_weight, kg = 1 - kr - kb;
    const float to_cb = 0.5f / (1 - kb), to_cr = 0.5f / (1 - kr);
    for (ptrdiff_t x = 0; x < width; x++) {
        const float red = (float)load(rgb, channels * x, wide);
        const float green = (float)load(rgb, channels * x + 1, wide);
        const float blue = (float)load(rgb, channels * x + 2, wide);
        const float y = kr * red + kg * green + kb * blue;
        store(luma, x, to_code(y, coding.white), wide);
        store(cb, x, to_code(coding.chroma_zero + (blue - y) * to_cb, coding.white), wide);
        store(cr, x, to_code(coding.chroma_zero + (red - y) * to_cr, coding.white), wide);
    }
}

static void split_rgb(void *const ycc[3], const void *rgb, int width, int channels,
                      const Coding *coding)
{
    if (channels == 3)
        BY_DEPTH(coding, split_rgb_loop, ycc[0], ycc[1], ycc[2], rgb, width, *coding, 3);
    else
        BY_DEPTH(coding, split_rgb_loop, ycc[0], ycc[1], ycc[2], rgb, width, *coding, 4);
}

INLINE void merge_rgb_loop(void *restrict dst, const void *restrict rgb, void *const before[3],
                           void *const after[3], int width, Coding coding, int channels, int wide)
{
    const void *y0 = before[0], *cb0 = before[1], *cr0 = before[2];
    const void *y1 = after[0], *cb1 = after[1], *cr1 = after[2];
    const float kr = coding.red_weight, kb = coding.blue_weight, kg = 1 - kr - kb;
    const float red_to_green = -kr / kg, blue_to_green = -kb / kg;
    for (ptrdiff_t x = 0; x < width; x++) {
        const ptrdiff_t at = channels * x;
        const float y = (float)(load(y1, x, wide) - load(y0, x, wide));
        const float blue = 2 * (1 - kb) * (load(cb1, x, wide) - load(cb0, x, wide));
        const float red = 2 * (1 - kr) * (load(cr1, x, wide) - load(cr0, x, wide));
        const float green = red * red_to_green + blue * blue_to_green;
        store(dst, at, to_code(load(rgb, at, wide) + y + red, coding.white), wide);
        store(dst, at + 1, to_code(load(rgb, at + 1, wide) + y + green, coding.white), wide);
        store(dst, at + 2, to_code(load(rgb, at + 2, wide) + y + blue, coding.white), wide);
        if (channels == 4)
            store(dst, at + 3, load(rgb, at + 3, wide), wide);
    }
}

static void merge_rgb(void *dst, const void *rgb, void *const before[3], void *const after[3],
                      int width, int channels, const Coding *coding)
{
    if (channels == 3)
        BY_DEPTH(coding, merge_rgb_loop, dst, rgb, before, after, width, *coding, 3);
    else
        BY_DEPTH(coding, merge_rgb_loop, dst, rgb, before, after, width, *coding, 4);
}
