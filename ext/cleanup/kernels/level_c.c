/* The level that every CPU has, and the choice among the levels. */
#include "portable.h"

void init_cleanup_c(CleanupKernels *kernels) { init_portable(kernels); }

void init_cleanup(CleanupKernels *kernels, const char *level)
{
    init_cleanup_c(kernels);
#if ARCH_X86
    if (strcmp(level, "c"))
        init_cleanup_avx2(kernels);
    if (!strcmp(level, "avx512"))
        init_cleanup_avx512(kernels);
#endif
}
