/* AVX-512: the plain C at twice the width. */
#include "kernels.h"

#if ARCH_X86
#include <immintrin.h>
#include <string.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512bw,avx512vl,avx512vbmi"))), \
                             apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx512bw,avx512vl,avx512vbmi")
#endif

#include "portable.h"

void init_cleanup_avx512(CleanupKernels *kernels)
{
    const CleanupKernels avx2 = *kernels;
    init_portable(kernels);
    /* A row of one block fills only half of a register, so these gain nothing. */
    kernels->split_phases = avx2.split_phases;
    kernels->join_phases = avx2.join_phases;
    kernels->block_distance = avx2.block_distance;
    kernels->move_block = avx2.move_block;
}

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
