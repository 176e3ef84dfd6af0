/* Finds what the CPU can run, and fills the kernel table level upon level. */
#include "kernels.h"

#include <string.h>

#if ARCH_X86 && defined(_MSC_VER)
#include <intrin.h>

static int has_features(unsigned saved_registers, unsigned ebx, unsigned ecx)
{
    int info[4];
    __cpuid(info, 1);
    const int has_xgetbv = info[2] >> 27 & 1;
    if (!has_xgetbv || (_xgetbv(0) & saved_registers) != saved_registers)
        return 0;
    __cpuidex(info, 7, 0);
    return (info[1] & ebx) == ebx && (info[2] & ecx) == ecx;
}

static int has_avx2(void) { return has_features(0x06, 1u << 5, 0); }
static int has_avx512(void) { return has_features(0xe6, 1u << 16 | 1u << 30 | 1u << 31, 1u << 1); }
#elif ARCH_X86
static int has_avx2(void) { return __builtin_cpu_supports("avx2"); }

static int has_avx512(void)
{
    return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
           __builtin_cpu_supports("avx512vbmi");
}
#endif

int init_kernels(Kernels *kernels, const char *level)
{
    init_kernels_c(kernels);
    if (!strcmp(level, "c"))
        return 1;
#if ARCH_X86
    if (!has_avx2())
        return 0;
    init_kernels_avx2(kernels);
    if (!strcmp(level, "avx2"))
        return 1;
    if (!has_avx512())
        return 0;
    init_kernels_avx512(kernels);
    return !strcmp(level, "avx512");
#elif ARCH_ARM
    init_kernels_neon(kernels);
    return !strcmp(level, "neon");
#else
    return 0;
#endif
}
