/* The kernels in plain C. Each CPU level includes this file under its own target. */
#include "cells.h"
#include "denoise.h"
#include "motion.h"
#include "sharpen.h"

static void init_portable(CleanupKernels *kernels)
{
    kernels->split_phases = split_phases;
    kernels->join_phases = join_phases;
    kernels->power_spectra = power_spectra;
    kernels->filter_blocks = filter_blocks;
    kernels->block_distance = block_distance;
    kernels->block_moments = block_moments;
    kernels->move_block = move_block;
    kernels->reduce_rows = reduce_rows;
    kernels->average_cells = average_cells;
    kernels->enlarge_row = enlarge_row;
    kernels->add_rows = add_rows;
    kernels->mix_rows = mix_rows;
    kernels->sharpen_columns = sharpen_columns;
    kernels->sharpen_row = sharpen_row;
}
