/* AVX2: the plain C, eight floats at a time. */
#include "kernels.h"

#if ARCH_X86
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2")
#endif

#include "portable.h"

void init_colour_avx2(ColourKernels *kernels) { *kernels = portable; }

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
