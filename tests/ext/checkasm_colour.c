/* Runs every colour kernel at one CPU level on fixed random and extreme data, and prints a digest
 * of each result. All levels and compilers must print the same. */
#include "../../ext/colour/kernels/kernels.h"

#include <stdio.h>
#include <string.h>

static uint32_t state = 1;

static uint32_t next(void) { return (state = state * 1664525 + 1013904223) >> 8; }

static void fill(float *values, int count, float low, float high)
{
    static const float extremes[] = {0, -0.0f, 1, 1e-30f, -1e6f, 1e6f};
    for (int i = 0; i < count; i++)
        values[i] = low < 0 && i % 16 == 5 ? extremes[next() % 6]
                                           : low + (high - low) * (float)next() / (1 << 24);
}

static void print(const char *name, const void *data, size_t size)
{
    uint32_t digest = 2166136261;
    for (size_t i = 0; i < size; i++)
        digest = (digest ^ ((const uint8_t *)data)[i]) * 16777619;
    printf("%s %08x\n", name, (unsigned)digest);
}

static Batch batch, other;
static float table[1 << 16], row[2 * BATCH], thresholds[2 * BATCH];
static uint16_t codes[2][2 * BATCH];

static void refill(void)
{
    for (int c = 0; c < 3; c++) {
        fill(batch.channel[c], BATCH, -0.2f, 1.5f);
        fill(other.channel[c], BATCH, 0, 1);
    }
    for (int x = 0; x < 2 * BATCH; x++)
        codes[0][x] = (uint16_t)next(), codes[1][x] = (uint16_t)next();
    fill(row, 2 * BATCH, -100, 70000);
}

#define CHECK(name, result, ...) \
    (refill(), kernels.name(__VA_ARGS__), print(#name, &result, sizeof result))
#define STEP(name, ...) CHECK(name, batch, &batch, (const float[]){__VA_ARGS__})

int main(int argc, char **argv)
{
    ColourKernels kernels;
    init_colour(&kernels, argv[argc - 1]);
    fill(table, 1 << 16, 0, 1000);
    fill(thresholds, 2 * BATCH, 0, 1);
    STEP(matrix, 1.1f, -0.3f, 0.2f, 0.01f, -0.1f, 0.9f, 0.2f, 0, 0.3f, 0.3f, 0.4f, -0.5f);
    STEP(power, 4);
    STEP(power, 1 / 2.4f);
    STEP(system_gamma, 0.26f, 0.68f, 0.06f, 1.2f);
    STEP(into_gamut, 0.21f, 0.72f, 0.07f);
    STEP(knee, 0.25f, 1.1f, 1);
    STEP(quantize, 63);
    CHECK(table, batch, &batch, table);
    CHECK(backlight, batch, &batch, other.channel[0], 0.05f);
    CHECK(keep_greatest, other, &other, &batch);
    CHECK(blend_rows, row, row, other.channel[0], other.channel[1], 0.3f);
    for (int wide = 0; wide < 2; wide++) {
        const int top = wide ? 1023 : 255;
        CHECK(average_rows, row, row, other.channel[0], other.channel[1], wide);
        refill();
        kernels.read_means(row, codes[0], codes[1], BATCH, wide);
        kernels.subtract_curve(batch.channel[0], row, table, top);
        print("subtract_curve", &batch, sizeof batch);
        for (int count = 1; count <= BATCH; count += 29) {
            CHECK(read_codes, row, row, codes[0], count, wide);
            CHECK(read_doubled, row, row, codes[0], count, wide);
            CHECK(read_means, row, row, codes[0], codes[1], count, wide);
            CHECK(apply_curve, row, row, codes[0], other.channel[0], table, count, top);
            CHECK(write_codes, codes, codes[0], table, thresholds, count, top);
            CHECK(write_codes, codes, codes[0], row, thresholds, count, wide ? 65535 : 255);
        }
    }
    return 0;
}
