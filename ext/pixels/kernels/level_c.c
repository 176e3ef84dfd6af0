/* The level that every CPU has. */
#include "portable.h"

void init_kernels_c(Kernels *kernels) { init_portable(kernels); }
