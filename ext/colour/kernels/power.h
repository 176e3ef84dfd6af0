/* Logarithms and powers without a table or a call, so that compilers vectorize them.
 *
 * The bits of a positive float, read as an integer, are a straight-line estimate of its logarithm:
 * exact at each power of two, and a little low in between. A polynomial in the mantissa makes up
 * the difference, to within 0.0002 of a stop. */
#include "../../pixels/kernels/common.h"

/* Logarithms are kept in the scale of those bits. */
#define STOP 8388608.0f
#define LOG_OF_ONE (127 * STOP)
#define LOG_OF_BLACK (LOG_OF_ONE - 60 * STOP) /* far above the denormal floats, which are slow */

INLINE float mantissa(int32_t bits) { return (float)(bits & 0x7fffff); }

/* For zero and for negative values, the result is far below LOG_OF_BLACK. */
INLINE float logarithm(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    const float m = mantissa(bits);
    const float bow =
        0.43808f / STOP + m * (-0.23669f / STOP / STOP + m * (0.08030f / STOP / STOP / STOP));
    return (float)bits + m * (STOP - m) * bow;
}

INLINE float antilogarithm(float log)
{
    const float m = mantissa((int32_t)log);
    const float bow = 0.30410f / STOP + m * (0.07903f / STOP / STOP);
    const int32_t bits = (int32_t)(log - m * (STOP - m) * bow);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Returns value^exponent, but no more than 2^stops. */
INLINE float raised(float value, float exponent, float stops)
{
    const float log = exponent * (logarithm(value) - LOG_OF_ONE) + LOG_OF_ONE;
    return antilogarithm(least(most(log, LOG_OF_BLACK), LOG_OF_ONE + stops * STOP));
}
