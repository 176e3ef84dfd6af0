/* Helpers for the portable kernels. A loop that takes `wide` as a constant is inlined once for
 * each pixel size, which is as near as C comes to a template. */
#ifndef VIDEOHE_COMMON_H
#define VIDEOHE_COMMON_H

#include "kernels.h"

#include <stddef.h>
#include <string.h>

#ifdef _MSC_VER
#define INLINE static __forceinline
#define restrict __restrict
#else
#define INLINE static inline __attribute__((always_inline))
#endif

/* Goes before a loop in which no turn reads what another wrote. */
#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define INDEPENDENT _Pragma("GCC ivdep")
#else
#define INDEPENDENT __pragma(loop(ivdep))
#endif

/* Goes before a short loop, which compilers would unroll and then fail to vectorize. */
#if defined(__clang__)
#define AS_A_LOOP _Pragma("clang loop vectorize(assume_safety) unroll(disable)")
#elif defined(__GNUC__)
#define AS_A_LOOP _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#else
#define AS_A_LOOP INDEPENDENT
#endif

/* Returns 1, as the distance to a neighbour. If Clang knows that, it keeps each sample in a register
 * for the next turns of the loop, and then cannot vectorize it. */
INLINE ptrdiff_t opaque_one(void)
{
    ptrdiff_t one = 1;
#if defined(__clang__)
    __asm__("" : "+r"(one));
#endif
    return one;
}

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Calls loop(..., wide) with the constant that suits the coding. */
#define BY_DEPTH(coding, loop, ...) \
    ((coding)->depth > 8 ? loop(__VA_ARGS__, 1) : loop(__VA_ARGS__, 0))
#define BY_CHANNELS(channels, loop, ...) \
    ((channels) == 3 ? loop(__VA_ARGS__, 3) : loop(__VA_ARGS__, 4))

INLINE int load(const void *row, ptrdiff_t x, int wide)
{
    return wide ? ((const uint16_t *)row)[x] : ((const uint8_t *)row)[x];
}

INLINE void store(void *row, ptrdiff_t x, int value, int wide)
{
    if (wide)
        ((uint16_t *)row)[x] = (uint16_t)value;
    else
        ((uint8_t *)row)[x] = (uint8_t)value;
}

/* Two neighbours as one word, which compilers vectorize without shuffles. The byte order decides
 * which comes first, so both must be treated alike. */
typedef struct {
    int first, second;
} Pair;

INLINE Pair load_pair(const void *row, ptrdiff_t pair, int wide)
{
    uint32_t four;
    uint16_t two;
    if (wide) {
        memcpy(&four, (const uint8_t *)row + 4 * pair, 4);
        return (Pair){(int)(four & 65535), (int)(four >> 16)};
    }
    memcpy(&two, (const uint8_t *)row + 2 * pair, 2);
    return (Pair){two & 255, two >> 8};
}

INLINE void store_pair(void *row, ptrdiff_t pair, Pair codes, int wide)
{
    const uint32_t four = (uint32_t)codes.first | (uint32_t)codes.second << 16;
    const uint16_t two = (uint16_t)(codes.first | codes.second << 8);
    if (wide)
        memcpy((uint8_t *)row + 4 * pair, &four, 4);
    else
        memcpy((uint8_t *)row + 2 * pair, &two, 2);
}

INLINE int clamp(int value, int low, int high)
{
    value = MAX(value, low);
    return MIN(value, high);
}

INLINE float least(float a, float b) { return MIN(a, b); }
INLINE float most(float a, float b) { return MAX(a, b); }
INLINE int16_t abs16(int16_t a) { return (int16_t)(a < 0 ? -a : a); }
INLINE int16_t min16(int16_t a, int16_t b) { return MIN(a, b); }
INLINE int16_t max16(int16_t a, int16_t b) { return MAX(a, b); }
INLINE int to_code(float value, int top) { return clamp((int)(value + 0.5f), 0, top); }

INLINE uint16_t high_half(uint16_t a, uint16_t b) { return (uint16_t)((uint32_t)a * b >> 16); }

/* Returns value * share / 32768, rounded. Compilers know this form as one instruction. */
INLINE int16_t share_of(int16_t value, int16_t share)
{
    return (int16_t)((((value * share) >> 14) + 1) >> 1);
}

#endif
