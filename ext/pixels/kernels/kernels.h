/* Every kernel works on one row, of uint8_t or, beyond 8 bits, uint16_t.
 * A table of them is filled once per CPU level, and all levels give identical pixels. */
#ifndef VIDEOHE_KERNELS_H
#define VIDEOHE_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define ARCH_X86 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define ARCH_ARM 1
#endif

enum {
    STATS_LEVELS = 220, /* the statistics see every depth and range as 8-bit limited range */
    DETAIL_REACH = 4,    /* pixels that weigh_detail reads beyond each end of its row */
    DETAIL_FULL = 8,     /* the largest weight that it gives */
    OUTLIER = 128,       /* added to the weight of a pixel of text or of a lamp */
    SEGMENTS = 16,       /* of a polyline; the top four bits of a code pick one */
    DITHER_BITS = 6,     /* a dither threshold is a fraction of a code, in 1/64 */
    DITHER_PERIOD = 16,  /* pixels after which the thresholds of a row repeat */
    SLOPE_BITS = DITHER_BITS, /* of fraction in an 8-bit polyline */
    WORKING_DEPTH = 14,  /* of the samples between stages */
    WORKING_TOP = (1 << WORKING_DEPTH) - 1,
    UNIT_GAIN = 4096,    /* of chroma */
    FINE_LEVELS = 1024,  /* entries in a tile's table, at most */
    OFFSET_BITS = 7,     /* a tile's table holds offsets in 1/128 of an 8-bit code */
    BLEND_BITS = 8,      /* the two column weights of a pixel add up to 256 */
};

typedef struct {
    int depth, black, white;
    int padding;                    /* low bits that must stay zero: 6 in P010, or else none */
    float chroma_zero, chroma_span; /* the neutral code, and codes from -0.5 to +0.5 */
    float red_weight, blue_weight;
} Coding;

typedef struct {
    int shallow, deep; /* the two depths */
    int rescales;      /* white is the top code at both depths, so a plain shift would miss it */
} DepthChange;

/* A table for 8-bit codes whose results have a fraction of DITHER_BITS, held in two forms. */
typedef struct {
    uint16_t fine[256];
    uint8_t whole[256], fraction[256];
} FineTable;

/* A smooth curve as straight segments. A vector register holds each array whole, so a pixel costs
 * a few shuffles. Codes from white on pass through. */
typedef struct {
    uint8_t base[SEGMENTS], fraction[SEGMENTS], slope[SEGMENTS]; /* for 8 bits */
    FineTable table;                                             /* the same, code by code */
    uint16_t start[SEGMENTS], rise[SEGMENTS]; /* for more, on codes shifted up to 16 bits */
} Polyline;

/* What decides the gain at each site of a row of chroma, in 10-bit codes. */
typedef struct {
    int16_t *before, *after; /* the luma */
    int16_t *red, *blue;     /* how far those channels lie above the luma */
} Sites;

/* How chroma follows luma. Levels are in 10-bit codes. */
typedef struct {
    float amount;  /* 0 leaves chroma alone, 1 follows in full, 2 adds colour */
    float stretch; /* the contrast gain that chroma shares; 1 holds saturation */
    float floor;   /* the level above black that the stretch takes to black */
} Saturation;

/* A colour correction, on R'G'B' from 0 to 1. picture/stages/grade/model.py has the formula. */
typedef struct {
    /* For red, green, blue and their luma. */
    float from_ycc[4][4]; /* from codes of Y, Cb and Cr, and a constant, less the air light */
    float air[4];
    float knee[4]; /* one over the gain; the luma's is over `span` too */
    float coupling, red_limit;
    float redness[3]; /* from codes of Cb and Cr, and a constant: what the source's red may add */
    float luma[3];   /* each channel's weight */
    float chroma[2]; /* codes of Cb and Cr for blue and red above the luma */
    float colour[2]; /* the share of chroma that is kept: at a luma of 0, and its rise */
    float neutral;   /* the code of no chroma, and a half for rounding */
    float black;     /* the code of black, and a half for rounding */
    float span;      /* of the luma that is written */
} Grade;

/* A row of chroma and the luma under it. The floats are one for each site. A code of luma there is
 * to become bend(scale * code + shift, knee) + offset. */
typedef struct {
    const void *luma[2], *chroma[2];      /* two rows that may be the same; Cb and Cr */
    uint16_t *graded[2];                    /* Cb and Cr */
    const float *clearing, *slope, *base; /* the maps for haze, and for shadows by code of luma */
    float *scale, *shift, *knee, *offset;
} GradeRows;

typedef struct {
    /* dst may be src. lookup16 reads table[0..top + 1] and treats larger codes as top. */
    void (*lookup8)(uint8_t *dst, const uint8_t *src, int width, const uint8_t *table);
    void (*lookup16)(uint16_t *dst, const uint16_t *src, int width, const uint16_t *table, int top);
    /* Wherever a kernel takes `thresholds`, it adds one to each result before rounding down. */
    void (*dithered_lookup8)(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds, int width,
                             const FineTable *table);
    void (*polyline8)(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds, int width,
                      const Polyline *line, const Coding *coding);
    void (*polyline16)(uint16_t *dst, const uint16_t *src, const uint8_t *thresholds, int width,
                       const Polyline *line, const Coding *coding);

    void (*widen)(uint16_t *dst, const void *src, int width, const DepthChange *change);
    void (*narrow)(void *dst, const uint16_t *src, const uint8_t *thresholds, int width,
                   const DepthChange *change);

    /* count8 adds to 8 counters for each code, count16 to 4 for each code up to top. */
    void (*count8)(uint32_t *counters, const uint8_t *src, int width);
    void (*count16)(uint32_t *counters, const uint16_t *src, int width, int top);
    /* The width is a multiple of 16. */
    void (*count_pairs)(uint32_t *counters, const uint8_t *src, int width);

    void (*to_levels)(uint8_t *levels, const void *src, int width, const Coding *coding);
    void (*weigh_detail)(uint8_t *weights, const uint8_t *levels, int width);
    void (*add_columns)(uint32_t *sums, const uint8_t *levels, int width);

    /* Mean luma, as a 10-bit code, under each chroma sample, from two rows that may be the same. */
    void (*site_luma)(int16_t *luma, const void *upper, const void *lower, int width, int halved,
                      const Coding *coding);
    /* The same for one plane of chroma, whose samples lie `step` apart and whose channel has
     * `weight` in the luma. */
    void (*site_chroma)(int16_t *channel, const void *upper, const void *lower, int width, int step,
                        float weight, const Coding *coding);
    void (*chroma_gains)(int16_t *gains, const Sites *sites, int width,
                         const Saturation *saturation, const Coding *coding);
    /* Each gain serves `step` samples: one, or a pair of Cb and Cr. */
    void (*scale_chroma)(void *dst, const void *src, const int16_t *gains, int width, int step,
                         const Coding *coding);
    void (*split_pairs)(uint8_t *even, uint8_t *odd, const uint8_t *src, int pairs);
    void (*join_pairs)(uint8_t *dst, const uint8_t *even, const uint8_t *odd, int pairs);

    void (*blend_rows)(float *dst, const float *upper, const float *lower, int width, float share);
    /* In these two, the width is the luma's, and what is written has WORKING_DEPTH. */
    void (*grade_sites)(const GradeRows *rows, int width, int halved, const Grade *grade,
                        const Coding *read);
    void (*grade_luma)(uint16_t *dst, const void *src, const GradeRows *rows, int width, int halved,
                       float span, const Coding *read, const Coding *written);

    void (*to_fine)(int16_t *fine, const void *src, int width, const Coding *coding);
    void (*index_base)(uint16_t *indices, const int16_t *above, const int16_t *row,
                       const int16_t *below, const uint16_t *starts, int width, int grain,
                       int coarse);
    void (*blend_tables)(int16_t *dst, const int16_t *upper, const int16_t *lower, int size,
                         int lower_share);
    /* Blends the pair of offsets at each index by its pair of weights. */
    void (*fetch_offsets)(int32_t *offsets, const int16_t *pairs, const uint16_t *indices,
                          const int16_t *weights, int width);
    void (*add_offsets)(void *dst, const void *src, const int32_t *offsets,
                        const uint8_t *thresholds, int width, const Coding *coding);

    /* Full range, 3 or 4 channels. For BGR, swap the weights and the chroma planes. The coding is
     * that of the planes, which may be deeper than the RGB. */
    void (*split_rgb)(void *const ycc[3], const void *rgb, int width, int channels, int rgb_depth,
                      const Coding *coding);
    void (*merge_rgb)(void *dst, const void *rgb, void *const before[3], void *const after[3],
                      const uint8_t *thresholds, int width, int channels, int rgb_depth,
                      const Coding *coding);
    /* 8 bits, without planes. Two pixels share a site, whose `before` must be filled already. */
    void (*rgb_luma)(uint8_t *luma, const uint8_t *rgb, int width, int channels,
                     const Coding *coding);
    void (*site_rgb)(const Sites *sites, const uint8_t *upper, const uint8_t *lower, int width,
                     int channels);
    void (*scale_rgb)(uint8_t *dst, const uint8_t *rgb, const uint8_t *before, const uint8_t *after,
                      const int16_t *gains, int width, int channels);
} Kernels;

/* Fills the table for "c", "avx2", "avx512" or "neon". Returns 0 if this CPU lacks the level. */
int init_kernels(Kernels *kernels, const char *level);

void init_kernels_c(Kernels *kernels);
void init_kernels_avx2(Kernels *kernels);
void init_kernels_avx512(Kernels *kernels);
void init_kernels_neon(Kernels *kernels);

#endif
