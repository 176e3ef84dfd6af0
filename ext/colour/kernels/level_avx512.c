/* AVX-512: the plain C, sixteen floats at a time. */
#include "kernels.h"

#if ARCH_X86
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512bw,avx512vl,avx512vbmi"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx512bw,avx512vl,avx512vbmi")
#endif

#include "portable.h"

void init_colour_avx512(ColourKernels *kernels) { *kernels = portable; }

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
