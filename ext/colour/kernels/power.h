/* Logarithms and powers without a table or a call, so that compilers vectorize them.
 *
 * The bits of a positive float, read as an integer, are a straight-line estimate of its logarithm:
 * exact at each power of two, and a little low in between. A polynomial in the mantissa makes up
 * the difference, to within 0.0002 of a stop. */
#ifndef VIDEOHE_COLOUR_POWER_H
#define VIDEOHE_COLOUR_POWER_H

#include "../../pixels/kernels/common.h"

/* Logarithms are kept in the scale of those bits. */
#define STOP 8388608.0f
#define LOG_OF_ONE (127 * STOP)

INLINE int32_t bits_of(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE float float_of(int32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* The limits must not be negative. Floats then sort as their bits do, and for integers every
 * compiler finds the single instructions for the lesser and the greater. */
INLINE float within(float value, float low, float high)
{
    return float_of(clamp(bits_of(value), bits_of(low), bits_of(high)));
}

INLINE float mantissa(int32_t bits) { return (float)(bits & 0x7fffff); }

INLINE float logarithm(float value)
{
    const int32_t bits = bits_of(value);
    const float m = mantissa(bits);
    const float bow =
        0.43808f / STOP + m * (-0.23669f / STOP / STOP + m * (0.08030f / STOP / STOP / STOP));
    return (float)bits + m * (STOP - m) * bow;
}

INLINE float antilogarithm(float log)
{
    const float m = mantissa((int32_t)log);
    const float bow = 0.30410f / STOP + m * (0.07903f / STOP / STOP);
    return float_of((int32_t)(log - m * (STOP - m) * bow));
}

/* Both the value and the result must be positive, and no denormals. */
INLINE float raised(float value, float exponent)
{
    return antilogarithm(exponent * (logarithm(value) - LOG_OF_ONE) + LOG_OF_ONE);
}

#endif
