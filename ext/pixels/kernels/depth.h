/* From one bit depth to another. Every fall in depth is dithered here or by the same thresholds. */
#include "common.h"

INLINE void widen_loop(uint16_t *restrict dst, const void *restrict src, int width, uint16_t factor,
                       uint16_t refill, int wide)
{
    for (ptrdiff_t x = 0; x < width; x++) {
        const uint16_t code = (uint16_t)(load(src, x, wide) * factor);
        dst[x] = (uint16_t)(code + high_half(code, refill));
    }
}

/* Multiplying by this and keeping the high half shifts a code down by the shallower depth. */
INLINE uint16_t rescaling(const DepthChange *change)
{
    return (uint16_t)(change->rescales << (16 - change->shallow));
}

static void widen(uint16_t *dst, const void *src, int width, const DepthChange *change)
{
    const uint16_t factor = (uint16_t)(1 << (change->deep - change->shallow));
    if (change->shallow > 8)
        widen_loop(dst, src, width, factor, rescaling(change), 1);
    else
        widen_loop(dst, src, width, factor, rescaling(change), 0);
}

INLINE void narrow_loop(void *restrict dst, const uint16_t *restrict src,
                        const uint8_t *restrict thresholds, int width, const DepthChange *change,
                        int wide)
{
    /* Shifts are written as multiplications, which compilers keep in 16-bit lanes. */
    const int shift = change->deep - change->shallow;
    const uint16_t top = (uint16_t)(((1 << change->shallow) - 1) << shift);
    const uint16_t down = (uint16_t)(1 << (16 - shift)), step = (uint16_t)(1 << shift);
    const uint16_t excess = rescaling(change);
    for (ptrdiff_t x = 0; x < width; x++) {
        const uint16_t code = (uint16_t)(src[x] - high_half(src[x], excess));
        const uint16_t threshold = (uint16_t)(thresholds[x] * step) >> DITHER_BITS;
        store(dst, x, high_half((uint16_t)(MIN(code, top) + threshold), down), wide);
    }
}

static void narrow(void *dst, const uint16_t *src, const uint8_t *thresholds, int width,
                   const DepthChange *change)
{
    /* The usual case gets a loop of its own, in which all the shifts are constants. */
    static const DepthChange usual = {8, WORKING_DEPTH, 0};
    if (change->shallow > 8)
        narrow_loop(dst, src, thresholds, width, change, 1);
    else if (change->deep == WORKING_DEPTH && !change->rescales)
        narrow_loop(dst, src, thresholds, width, &usual, 0);
    else
        narrow_loop(dst, src, thresholds, width, change, 0);
}
