/* The steps from which colour transforms are put together. videohe/picture/colour/steps.py says
 * what each is for. */
#include "kernels.h"
#include "power.h"

#define NEARLY_BLACK 1e-9f /* keeps divisions finite */
#define BLACK_STOPS 80 /* below 1; that is far above the denormal floats, which are slow */

typedef struct {
    float r, g, b;
} Rgb;

INLINE Rgb pixel(const Batch *batch, int x)
{
    return (Rgb){batch->channel[0][x], batch->channel[1][x], batch->channel[2][x]};
}

INLINE void put_scaled(Batch *batch, int x, Rgb colour, float gain, float offset)
{
    batch->channel[0][x] = gain * colour.r + offset;
    batch->channel[1][x] = gain * colour.g + offset;
    batch->channel[2][x] = gain * colour.b + offset;
}

INLINE float weighted(Rgb colour, const float *weights)
{
    return weights[0] * colour.r + weights[1] * colour.g + weights[2] * colour.b;
}

INLINE int nearest_step(float value, float steps)
{
    return (int)(within(value, 0, 1) * steps + 0.5f);
}

/* Numbers: three rows, each of three weights and an offset. */
static void matrix(Batch *restrict batch, const float *restrict rows)
{
    for (int x = 0; x < BATCH; x++) {
        const Rgb colour = pixel(batch, x);
        batch->channel[0][x] = weighted(colour, rows) + rows[3];
        batch->channel[1][x] = weighted(colour, rows + 4) + rows[7];
        batch->channel[2][x] = weighted(colour, rows + 8) + rows[11];
    }
}

/* Numbers: the exponent. The three channels share a loop, so that their long chains overlap. */
static void power(Batch *restrict batch, const float *restrict exponent)
{
    const float black = antilogarithm(LOG_OF_ONE - BLACK_STOPS * STOP / most(*exponent, 1));
    for (int x = 0; x < BATCH; x++) {
        const Rgb colour = pixel(batch, x);
        batch->channel[0][x] = raised(within(colour.r, black, 1), *exponent);
        batch->channel[1][x] = raised(within(colour.g, black, 1), *exponent);
        batch->channel[2][x] = raised(within(colour.b, black, 1), *exponent);
    }
}

/* Numbers: the results for TABLE_STEPS + 1 even steps from 0 to 1. */
static void table(Batch *restrict batch, const float *restrict entries)
{
    /* In one loop, each index would have to be moved out of its vector, which is slower. */
    for (int c = 0; c < 3; c++) {
        unsigned nearest[BATCH];
        for (int x = 0; x < BATCH; x++)
            nearest[x] = (unsigned)nearest_step(batch->channel[c][x], TABLE_STEPS);
        INDEPENDENT
        for (int x = 0; x < BATCH; x++)
            batch->channel[c][x] = entries[nearest[x]];
    }
}

/* Numbers: the three weights of luminance, and the gamma. */
static void system_gamma(Batch *restrict batch, const float *restrict numbers)
{
    for (int x = 0; x < BATCH; x++) {
        const Rgb colour = pixel(batch, x);
        const float luminance = within(weighted(colour, numbers), NEARLY_BLACK, 1);
        put_scaled(batch, x, colour, raised(luminance, numbers[3] - 1), 0);
    }
}

/* Numbers: the three weights of luminance. */
static void into_gamut(Batch *restrict batch, const float *restrict weights)
{
    for (int x = 0; x < BATCH; x++) {
        const Rgb colour = pixel(batch, x);
        const float grey = most(weighted(colour, weights), NEARLY_BLACK);
        const float lowest = least(least(colour.r, colour.g), least(colour.b, 0));
        const float kept = grey / (grey - lowest);
        put_scaled(batch, x, colour, kept, grey - kept * grey);
    }
}

/* Numbers: where the curve starts to bend, how sharply it does, and where it stops. */
static void knee(Batch *restrict batch, const float *restrict numbers)
{
    const float start = numbers[0], bend = numbers[1], top = numbers[2];
    for (int x = 0; x < BATCH; x++) {
        const Rgb colour = pixel(batch, x);
        const float greatest = most(most(colour.r, colour.g), most(colour.b, start));
        const float above = greatest - start, divisor = 1 + bend * above;
        /* This is min(start + above / divisor, top) / greatest, with one division. */
        const float gain = least(start * divisor + above, top * divisor) / (divisor * greatest);
        put_scaled(batch, x, colour, gain, 0);
    }
}

/* Numbers: how many steps lie between 0 and 1. */
static void quantize(Batch *restrict batch, const float *restrict steps)
{
    const float step = 1 / *steps;
    for (int c = 0; c < 3; c++)
        for (int x = 0; x < BATCH; x++)
            batch->channel[c][x] = step * (float)nearest_step(batch->channel[c][x], *steps);
}

static void backlight(Batch *restrict batch, const float *restrict light, float leak)
{
    for (int x = 0; x < BATCH; x++) {
        const Rgb wanted = pixel(batch, x);
        const Rgb passed = {within(wanted.r, 0, light[x]), within(wanted.g, 0, light[x]),
                            within(wanted.b, 0, light[x])};
        put_scaled(batch, x, passed, 1 - leak, leak * light[x]);
    }
}
