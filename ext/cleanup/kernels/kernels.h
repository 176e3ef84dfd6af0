/* The kernels of noise reduction, debanding and sharpening. Samples have WORKING_DEPTH bits, and
 * strides are counted in samples. As in pixels/kernels, a table of them is filled once per CPU
 * level, and all levels give identical results. */
#ifndef VIDEOHE_CLEANUP_KERNELS_H
#define VIDEOHE_CLEANUP_KERNELS_H

#include "../../pixels/kernels/kernels.h"

enum {
    BLOCK = 8, /* samples along each side of the cosine transform */
    COEFFICIENTS = BLOCK * BLOCK,
    LANES = 32,         /* blocks that are transformed side by side */
    NOISE_LEVELS = 256, /* steps of brightness, for noise that depends on it */
    MOTION_BLOCK = 16,  /* samples of luma along each side of a block that has a motion vector */
    CELL = 4,           /* samples along each side of a cell of a reduced plane */
};

/* One value for each of LANES blocks. Every step of the transform and of the filter is then the
 * same operation on all lanes, which any compiler vectorizes at any width and without shuffles. */
typedef float Lanes[LANES];

typedef struct {
    float precision[COEFFICIENTS]; /* one over the noise's variance at each frequency */
    float by_level[NOISE_LEVELS];  /* a factor on that, by the mean of a block */
    float lasting;                 /* the share of the variance that stays from frame to frame */
    float threshold; /* a coefficient with this many times the noise's power is kept whole */
    float grain;     /* the share of the noise to leave in the output */
    float drift;     /* codes by which the whole plane has brightened */
    int has_reference;
} NoiseModel;

/* Eight rows of a plane, which make one row of blocks. Each row is stored in phases: sample x is
 * at [x % BLOCK * pitch + x / BLOCK], so the same sample of neighbouring blocks is contiguous. */
typedef struct {
    const uint16_t *source[BLOCK], *reference[BLOCK];
    /* Blocks overlap by half. For the next reference and for the output, `carried` holds the lower
     * half of the last row of blocks, and `finished` gets four rows that are complete. */
    float *carried[2];
    uint16_t *finished[2];
    const float *error_before; /* of each block's reference, as a share of the noise's variance */
    float *error_after;
    int pitch, count; /* there are `count` blocks, which is a multiple of LANES */
    int shift;        /* samples by which they are moved right: 0, or half a block */
} BlockRow;

/* Sums over a block, from which least squares gives the fraction of its motion. */
typedef struct {
    int32_t xx, xy, yy, xe, ye; /* products of the two gradients and the error */
} Moments;

typedef struct {
    /* Between a row of BLOCK * count samples and its phases. `count` is a multiple of 16. */
    void (*split_phases)(uint16_t *phases, const uint16_t *row, int count, int pitch);
    void (*join_phases)(uint16_t *row, const uint16_t *phases, int count, int pitch);
    /* Replaces the samples of LANES blocks by the power at each frequency. */
    void (*power_spectra)(Lanes *blocks);
    /* Filters LANES blocks of the row, from the `first` on. */
    void (*filter_blocks)(const BlockRow *row, ptrdiff_t first, const NoiseModel *model);

    /* These take a block of MOTION_BLOCK samples each way. */
    int (*block_distance)(const uint16_t *block, ptrdiff_t stride, const uint16_t *reference,
                          ptrdiff_t reference_stride);
    void (*block_moments)(Moments *moments, const uint16_t *block, ptrdiff_t stride,
                          const uint16_t *reference, ptrdiff_t reference_stride);
    /* Interpolates a block of 8 or 16 columns. The weights, in 1/32768, are those of the samples at
     * -1, 1 and 2; the one at 0 has the rest. */
    void (*move_block)(uint16_t *dst, const uint16_t *src, ptrdiff_t stride, int width, int height,
                       const int16_t across[3], const int16_t down[3]);

    /* From CELL + 1 rows: each cell's mean, its least and greatest sample, and the sum of the steps
     * to the next sample across and down, each of which counts as `max_step` at most. */
    void (*reduce_rows)(uint16_t *const cells[4], const uint16_t *const rows[CELL + 1], int count,
                        int max_step, uint16_t *scratch);
    /* The means alone, from CELL rows. */
    void (*average_cells)(uint16_t *means, const uint16_t *const rows[CELL], int count);
    /* Writes CELL * count samples by linear interpolation. Reads a cell beyond each end. */
    void (*enlarge_row)(int16_t *row, const int16_t *cells, int count);
    /* In these two, each pair of rows is first blended by `lower`, which is in 1/32768. */
    void (*add_rows)(uint16_t *dst, const uint16_t *src, const int16_t *const offsets[2], int lower,
                     int width);
    void (*mix_rows)(uint16_t *dst, const uint16_t *src, const int16_t *const targets[2],
                     const int16_t *const weights[2], int lower, int width);

    /* From five rows: the least and greatest of each column, and from seven its two blurs. */
    void (*sharpen_columns)(int16_t *const columns[4], const uint16_t *const rows[7], int width);
    /* Reads three samples beyond each end of the columns. The gain is in 1/4096. */
    void (*sharpen_row)(uint16_t *dst, const uint16_t *src, int16_t *const columns[4], int width,
                        int gain, int noise);
} CleanupKernels;

void init_cleanup_c(CleanupKernels *kernels);
void init_cleanup_avx2(CleanupKernels *kernels);
void init_cleanup_avx512(CleanupKernels *kernels);

/* Fills the table for a level that `init_kernels` has accepted. On ARM, the plain C is NEON. */
void init_cleanup(CleanupKernels *kernels, const char *level);

#endif
