/* The level that every CPU has, and the choice among the levels. */
#include "portable.h"

void init_colour_c(ColourKernels *kernels) { *kernels = portable; }

void init_colour(ColourKernels *kernels, const char *level)
{
    init_colour_c(kernels);
#if ARCH_X86
    if (!strcmp(level, "avx2"))
        init_colour_avx2(kernels);
    if (!strcmp(level, "avx512"))
        init_colour_avx512(kernels);
#endif
}
