/* AVX-512: the plain C, sixteen floats at a time, and the curves by hand. */
#include "kernels.h"

#if ARCH_X86
#include <immintrin.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512bw,avx512vl,avx512vbmi"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx512bw,avx512vl,avx512vbmi")
#endif

#include "portable.h"

#include "avx512.h"

void init_colour_avx512(ColourKernels *kernels)
{
    *kernels = portable;
    kernels->subtract_curve = subtract_curve_avx512;
    kernels->apply_curve = apply_curve_avx512;
}

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
