#include "checkasm.h"
#include "colour/kernels/kernels.h"

static ColourKernels k;
static Batch in, out;
static uint16_t codes[2][2 * BATCH + 1];
static float table[1 << 16], thresholds[2 * BATCH];

#define CHECK(name, ...) (k.name(__VA_ARGS__), report(#name, &out, sizeof out))
#define CHECK_STEP(name, ...) (out = in, CHECK(name, &out, __VA_ARGS__))
#define NUMBERS(...) ((const float[]){__VA_ARGS__})

static void fill_batch(Batch *batch, float low, float high, int extreme)
{
    static const float odd_values[] = {0, -0.0f, 1, 1e-30f, -1e6f, 1e6f};
    for (int c = 0; c < 3; c++) {
        fill_floats(batch->channel[c], BATCH, low, high, extreme);
        for (int x = 5; x < BATCH; x += 16)
            batch->channel[c][x] = odd_values[next() % COUNT(odd_values)];
    }
}

static void check_rows(int count, int depth, int extreme)
{
    const int top = (1 << depth) - 1, wide = depth > 8;
    const uint16_t *upper = codes[0] + 1, *lower = codes[1];
    float *const row = (float *)&out;
    for (int i = 0; i < 2; i++)
        fill(codes[i], COUNT(codes[i]), wide ? top : 0xffff, extreme);
    fill_batch(&in, -0.1f * (float)top, 1.1f * (float)top, extreme);
    CHECK(read_codes, row, upper, count, wide);
    CHECK(read_doubled, row, upper, count, wide);
    CHECK(read_means, row, upper, lower, count, wide);
    CHECK(write_codes, row, in.channel[0], thresholds, count, top);
    CHECK(apply_curve, row, upper, in.channel[0], table, count, top);
    k.read_means(in.channel[1], upper, lower, BATCH, wide);
    CHECK(subtract_curve, row, in.channel[1], table, top);
}

static void check_steps(float low, float high, int extreme)
{
    float light[BATCH], rows[12];
    fill_batch(&in, low, high, extreme);
    fill_floats(light, BATCH, 0, 1, 0);
    fill_floats(rows, COUNT(rows), -2, 2, 0);
    for (int halves = 0; halves < 2; halves++)
        CHECK(average_rows, out.channel[0], in.channel[0], in.channel[1], halves);
    CHECK(blend_rows, out.channel[0], in.channel[0], in.channel[1], 0.3f);
    fill_batch(&out, 0, 1, 0);
    CHECK(keep_greatest, &out, &in);
    CHECK_STEP(backlight, light, 0.001f);
    CHECK_STEP(matrix, rows);
    CHECK_STEP(power, NUMBERS(4));
    CHECK_STEP(power, NUMBERS(1 / 2.4f));
    CHECK_STEP(table, table);
    CHECK_STEP(system_gamma, NUMBERS(0.2627f, 0.678f, 0.0593f, 1.2f));
    CHECK_STEP(into_gamut, NUMBERS(0.2126f, 0.7152f, 0.0722f));
    CHECK_STEP(knee, NUMBERS(0.5f, 1.5f, 1));
    CHECK_STEP(quantize, NUMBERS(63));
}

int check_level(void (*init)(ColourKernels *, const char *), const char *level)
{
    static const int depths[] = {8, 10, 16};
    init(&k, level);
    start_checks();
    fill_floats(table, COUNT(table), 0, 1000, 0);
    fill_floats(thresholds, COUNT(thresholds), 0, 1, 0);
    for (int extreme = 0; extreme < 2; extreme++) {
        for (int count = BATCH; count > 0; count -= 1 + count / 8)
            for (int i = 0; i < COUNT(depths); i++)
                check_rows(count, depths[i], extreme);
        check_steps(0, 1, extreme);
        check_steps(-0.5f, 50, extreme);
        check_steps(-1e-6f, 1e-4f, extreme);
    }
    return finish_checks();
}

int main(int argc, char **argv) { return argc != 2 || check_level(init_colour, argv[1]); }
