/* Noise reduction in overlapping 8x8 blocks, in the domain of their cosine transform.
 *
 * Each coefficient is merged with that of the reference, which is the last result moved along with
 * the picture, as a Kalman filter would. The merged block becomes the next reference. For the
 * output, each coefficient is then shrunk by the noise that is left in it. */
#include "dct.h"

/* A coefficient is low if its row and column add up to less than LOW_FREQUENCIES. */
enum { LOW_FREQUENCIES = 4, LOW_COEFFICIENTS = LOW_FREQUENCIES * (LOW_FREQUENCIES + 1) / 2 };

/* Powers are in units of the noise's variance. */
#define PROCESS_NOISE 0.005f /* the change that is expected of any block, so that none freezes */
#define MOVED_FROM 20.f      /* the power of a difference from which it counts as motion */
#define MOVED_SPAN 40.f      /* this much more, and the reference is ignored */
#define DEAD_ZONE 0.05f      /* a coefficient under this share of the threshold is removed */

#ifdef _MSC_VER
#define ALIGNED __declspec(align(64))
#else
#define ALIGNED __attribute__((aligned(64)))
#endif

static void split_phases(uint16_t *restrict phases, const uint16_t *restrict row, int count,
                         int pitch)
{
    INDEPENDENT
    for (ptrdiff_t i = 0; i < count; i++) {
#define MOVE(phase) phases[phase * pitch + i] = row[BLOCK * i + phase]
        FOR_EIGHT(MOVE);
#undef MOVE
    }
}

static void join_phases(uint16_t *restrict row, const uint16_t *restrict phases, int count,
                        int pitch)
{
    for (ptrdiff_t i = 0; i < count; i++) {
#define MOVE(phase) row[BLOCK * i + phase] = phases[phase * pitch + i]
        FOR_EIGHT(MOVE);
#undef MOVE
    }
}

/* Clamps to the range from 0 to 1. Such floats are ordered as their bits are, and compilers turn
 * the integer form into two instructions. */
INLINE float clamp_to_unit(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits = clamp(bits, 0, 0x3f800000);
    memcpy(&value, &bits, sizeof bits);
    return value;
}

/* Where this column of the first of some blocks lies in a row of phases. */
INLINE ptrdiff_t column_at(const BlockRow *row, ptrdiff_t first, int column)
{
    const int x = column + row->shift;
    return x % BLOCK * (ptrdiff_t)row->pitch + first + x / BLOCK;
}

static void transform_blocks(Lanes *restrict blocks, const uint16_t *const rows[BLOCK],
                             const BlockRow *row, ptrdiff_t first)
{
    for (int column = 0; column < BLOCK; column++) {
        const ptrdiff_t at = column_at(row, first, column);
        INDEPENDENT
        for (int lane = 0; lane < LANES; lane++) {
#define READ(y) (float)rows[y][at + lane]
#define WRITE(y) blocks[y * BLOCK + column][lane] = result.at[y]
            const Eight result = forward_dct(EIGHT(READ));
            FOR_EIGHT(WRITE);
#undef READ
#undef WRITE
        }
    }
    forward_rows(blocks);
}

/* A sample lies in two blocks, which are half a block apart in both directions. Its weights in the
 * two add up to one, and fall to nearly nothing at a block's edge. They are divided by 64, which is
 * the gain of the transform and its inverse. */
INLINE float window(int y, int x)
{
    static const float sine_squared[BLOCK] = {0.038060f, 0.308658f, 0.691342f, 0.961940f,
                                              0.961940f, 0.691342f, 0.308658f, 0.038060f};
    const float a = sine_squared[y], b = sine_squared[x];
    return a * b / (a * b + (1 - a) * (1 - b)) / 64;
}

static void add_blocks(Lanes *restrict blocks, const BlockRow *row, ptrdiff_t first,
                       float *restrict carried, uint16_t *restrict finished)
{
    const ptrdiff_t stride = BLOCK * (ptrdiff_t)row->pitch;
    inverse_rows(blocks);
    for (int column = 0; column < BLOCK; column++) {
        const ptrdiff_t at = column_at(row, first, column);
        const float weights[] = {window(0, column), window(1, column), window(2, column),
                                 window(3, column)};
        INDEPENDENT
        for (int lane = 0; lane < LANES; lane++) {
#define READ(y) blocks[y * BLOCK + column][lane]
            const Eight samples = inverse_dct(EIGHT(READ));
#undef READ
            for (int y = 0; y < BLOCK / 2; y++) {
                const ptrdiff_t i = y * stride + at + lane;
                const float sum = carried[i] + samples.at[y] * weights[y];
                finished[i] = (uint16_t)to_code(sum, WORKING_TOP);
                carried[i] = samples.at[y + BLOCK / 2] * weights[BLOCK / 2 - 1 - y];
            }
        }
    }
}

/* Adds up the squared differences of these coefficients, each over its noise's variance. */
INLINE void add_differences(float *restrict sum, const Lanes *source, const Lanes *reference,
                            int first, int end, const NoiseModel *model)
{
    for (int k = first; k < end; k++)
        for (int lane = 0; lane < LANES; lane++) {
            const float difference = source[k][lane] - reference[k][lane];
            sum[lane] += difference * difference * model->precision[k];
        }
}

/* Finds the weight of each new block against its reference. A block that differs from its
 * reference by more than noise explains is trusted alone, which is what prevents trails. */
static void kalman_gains(float *restrict gains, const Lanes *source, const Lanes *reference,
                         const float *by_level, const float *error, const NoiseModel *model)
{
    ALIGNED Lanes high_sum = {0}, low_sum = {0};
    for (int row = 0; row < BLOCK; row++) {
        const int first = row * BLOCK, first_high = first + MAX(LOW_FREQUENCIES - row, 0);
        add_differences(low_sum, source, reference, first, first_high, model);
        add_differences(high_sum, source, reference, first_high, first + BLOCK, model);
    }
    for (int lane = 0; lane < LANES; lane++) {
        /* In units of the noise's variance, each of these means would be 1 plus the error.
         * The mean of the low frequencies has fewer terms, so chance carries it further. */
        const float all = (high_sum[lane] + low_sum[lane]) * by_level[lane] / COEFFICIENTS;
        const float low = low_sum[lane] * by_level[lane] / LOW_COEFFICIENTS;
        const float mismatch = most(all - 1.2f - error[lane], 0) * 0.25f +
                               most(low - 2 - error[lane], 0) * 0.3f;
        const float doubt = error[lane] + PROCESS_NOISE + mismatch;
        gains[lane] = model->has_reference ? doubt / (1 + doubt) : 1;
    }
}

/* Leaves the output in `source`, and the next reference in `reference`. */
static void merge_and_shrink(Lanes *restrict source, Lanes *restrict reference,
                             const float *restrict gains, const float *restrict by_level,
                             const NoiseModel *model)
{
    ALIGNED Lanes over_threshold, over_span;
    const float grain = model->grain, start = MOVED_FROM / MOVED_SPAN;
    for (int lane = 0; lane < LANES; lane++) {
        const float left = model->lasting + (1 - model->lasting) * gains[lane];
        over_threshold[lane] = by_level[lane] / (left * model->threshold);
        over_span[lane] = by_level[lane] * (1 / MOVED_SPAN);
    }
    for (int k = 0; k < COEFFICIENTS; k++) {
        const float precision = model->precision[k];
        const float offset = k ? -DEAD_ZONE : 1; /* the block's mean is always kept */
        for (int lane = 0; lane < LANES; lane++) {
            const float own = source[k][lane], difference = own - reference[k][lane];
            /* One coefficient that is far out is a small thing that moved, even in a calm block. */
            const float moved =
                clamp_to_unit(difference * difference * precision * over_span[lane] - start);
            const float merged = own - difference * (1 - moved) * (1 - gains[lane]);
            const float clean =
                merged * clamp_to_unit(merged * merged * precision * over_threshold[lane] + offset);
            reference[k][lane] = merged;
            source[k][lane] = clean + grain * (own - clean);
        }
    }
}

static void filter_blocks(const BlockRow *row, ptrdiff_t first, const NoiseModel *model)
{
    ALIGNED Lanes source[COEFFICIENTS], reference[COEFFICIENTS], by_level;
    transform_blocks(source, row->source, row, first);
    transform_blocks(reference, row->reference, row, first);
    INDEPENDENT
    for (int lane = 0; lane < LANES; lane++) {
        const int mean = (int)source[0][lane] / COEFFICIENTS;
        const int level = mean / ((WORKING_TOP + 1) / NOISE_LEVELS);
        by_level[lane] = model->by_level[MIN(level, NOISE_LEVELS - 1)];
        reference[0][lane] += COEFFICIENTS * model->drift;
    }
    float *gains = row->error_after + first; /* a Kalman gain equals the error that is left */
    kalman_gains(gains, source, reference, by_level, row->error_before + first, model);
    merge_and_shrink(source, reference, gains, by_level, model);
    add_blocks(reference, row, first, row->carried[0], row->finished[0]);
    add_blocks(source, row, first, row->carried[1], row->finished[1]);
}
