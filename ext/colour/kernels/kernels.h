/* The kernels of tone mapping and of display emulation. Each is one step of colour arithmetic on a
 * batch of pixels, in floats. As in pixels/kernels, a table of them is filled once per CPU level,
 * and all levels give identical results. */
#ifndef VIDEOHE_COLOUR_KERNELS_H
#define VIDEOHE_COLOUR_KERNELS_H

#include "../../pixels/kernels/kernels.h"

enum {
    /* Pixels of one row that go through the steps together. They stay in the first cache, and the
     * usual widths are multiples of it. A fixed count spares every loop the code for a remainder. */
    BATCH = 320,
    TABLE_STEPS = 1 << 14, /* so many that the nearest will do; a table has one entry more */
};

typedef struct {
    float channel[3][BATCH]; /* R, G and B; or Y, Cb and Cr */
} Batch;

/* A step changes a batch in place. steps.h says what the numbers of each are. */
typedef void (*StepKernel)(Batch *, const float *numbers);

typedef struct {
    /* These read `count` codes, of uint16_t if `wide`. The second gives each to two pixels. */
    void (*read_codes)(float *dst, const void *src, int count, int wide);
    void (*read_doubled)(float *dst, const void *src, int count, int wide);
    /* Adds a threshold to each value, rounds down, and keeps the code from 0 to `top`. */
    void (*write_codes)(void *dst, const float *src, const float *thresholds, int count, int top);
    /* The mean of two rows, and with `halves` also of each two neighbours. */
    void (*average_rows)(float *dst, const float *upper, const float *lower, int halves);
    /* The rounded mean of each two by two codes. */
    void (*read_means)(float *dst, const void *upper, const void *lower, int count, int wide);
    /* A curve has an entry for each code up to `top`. This subtracts the entry for each mean. */
    void (*subtract_curve)(float *values, const float *means, const float *curve, int top);
    /* For each of `count` pairs of codes: the curve at each code, plus the pair's offset. */
    void (*apply_curve)(float *dst, const void *src, const float *offsets, const float *curve,
                        int count, int top);
    void (*blend_rows)(float *dst, const float *upper, const float *lower, float lower_share);
    void (*keep_greatest)(Batch *greatest, const Batch *);
    /* `light` has the backlight behind each pixel. */
    void (*backlight)(Batch *, const float *light, float leak);
    StepKernel matrix, power, table, system_gamma, into_gamut, knee, quantize;
} ColourKernels;

void init_colour_c(ColourKernels *kernels);
void init_colour_avx2(ColourKernels *kernels);
void init_colour_avx512(ColourKernels *kernels);

/* Fills the table for a level that `init_kernels` has accepted. On ARM, the plain C is NEON. */
void init_colour(ColourKernels *kernels, const char *level);

#endif
