#include "checkasm.h"
#include "cleanup/kernels/kernels.h"

enum { MAX_WIDTH = 200, MARGIN = 8, ROW = CELL * MAX_WIDTH + 2 * MARGIN, ROWS = 40 };

static CleanupKernels k;
static uint16_t in[ROWS][ROW], out[MOTION_BLOCK + 1][ROW];

#define CHECK(name, rows, ...) (k.name(__VA_ARGS__), report(#name, out, (rows) * sizeof *out))

static uint16_t *samples(int row) { return in[row] + MARGIN; }
static int16_t *words(int row) { return (int16_t *)samples(row); }

/* A ramp with a little noise, where the filters do not take every change for an edge. */
static void fill_calm(void)
{
    for (int row = 0; row < ROWS; row++)
        for (int x = 0; x < ROW; x++)
            in[row][x] = (uint16_t)(16 * x + next() % 256);
}

static void check_spectra(void)
{
    Lanes blocks[COEFFICIENTS];
    for (int count = 16; count <= 80; count += 32) {
        CHECK(split_phases, 2, out[0], in[0] + 1, count, count + 16);
        CHECK(join_phases, 2, out[0], in[0] + 1, count, count + 16);
    }
    for (int i = 0; i < COEFFICIENTS; i++)
        for (int lane = 0; lane < LANES; lane++)
            blocks[i][lane] = in[i / BLOCK][lane * BLOCK + i % BLOCK];
    k.power_spectra(blocks);
    report("power_spectra", blocks, sizeof blocks);
}

static void check_filter(int count, int shift, int has_reference)
{
    enum { SIZE = BLOCK / 2 * BLOCK * (2 * LANES + 16) };
    static struct {
        float carried[2][SIZE], error[3 * LANES];
        uint16_t finished[2][SIZE];
    } result;
    float error[2 * LANES];
    NoiseModel model = {.lasting = 0.3f, .threshold = 4, .grain = 0.1f, .drift = -7.5f,
                        .has_reference = has_reference};
    BlockRow row = {.carried = {result.carried[0], result.carried[1]},
                    .finished = {result.finished[0], result.finished[1]}, .error_before = error,
                    .error_after = result.error, .pitch = count + 16, .count = count,
                    .shift = shift};
    for (int y = 0; y < BLOCK; y++) {
        row.source[y] = in[y];
        row.reference[y] = in[y + BLOCK * has_reference];
    }
    fill_floats(model.precision, COEFFICIENTS, 1e-7f, 5e-6f, 0);
    fill_floats(model.by_level, NOISE_LEVELS, 0.5f, 2, 0);
    fill_floats(error, count, 0, 1, 0);
    for (int turn = 0; turn < 2; turn++) /* the first leaves a lower half, which the next adds to */
        for (int first = 0; first < count; first += LANES)
            k.filter_blocks(&row, first, &model);
    report("filter_blocks", &result, sizeof result);
}

static void check_motion(int x)
{
    /* The weights of no shift, of half a sample, and of nearly a whole one. */
    static const int16_t weights[][3] = {{0, 0, 0}, {-2662, 19046, -2662}, {-192, 31900, -1725}};
    const uint16_t *block = samples(0) + x, *reference = samples(MOTION_BLOCK + 2) + x + 1;
    Moments moments[2] = {{0}};
    printf("block_distance %d\n", k.block_distance(block, ROW, reference, ROW + 1));
    k.block_moments(moments, block, ROW, reference, ROW + 1);
    report("block_moments", moments, sizeof moments);
    for (int width = MOTION_BLOCK / 2; width <= MOTION_BLOCK; width *= 2)
        for (int height = MOTION_BLOCK / 2; height <= MOTION_BLOCK; height *= 2)
            CHECK(move_block, COUNT(out), out[0] + 1, reference, ROW, width, height,
                  weights[x % 3], weights[x / 3 % 3]);
}

static void check_cells(int width, int extreme)
{
    static uint16_t scratch[4 * CELL * MAX_WIDTH], shares[2][MAX_WIDTH];
    static int16_t offsets[2][MAX_WIDTH + 2];
    uint16_t *const cells[] = {out[0], out[1], out[2], out[3]};
    const uint16_t *const rows[] = {samples(0), samples(1), samples(2), samples(3), samples(4)};
    const int16_t *const added[] = {offsets[0], offsets[1]}, *const codes[] = {words(1), words(2)};
    const int16_t *const weights[] = {(int16_t *)shares[0], (int16_t *)shares[1]};
    const int lower = (2 * (width % CELL) + 1) * 32768 / (2 * CELL);
    for (int i = 0; i < 2; i++) {
        fill(shares[i], MAX_WIDTH, 32767, extreme);
        for (int x = 0; x < MAX_WIDTH + 2; x++)
            offsets[i][x] = (int16_t)(in[5 + i][x] - in[7 + i][x]);
    }
    CHECK(reduce_rows, 4, cells, rows, width, extreme ? 2047 : 100, scratch);
    CHECK(average_cells, 1, out[0], rows, width);
    CHECK(enlarge_row, 1, (int16_t *)out[0], offsets[0] + 1, width);
    CHECK(add_rows, 1, out[0], samples(0), added, lower, width);
    CHECK(mix_rows, 1, out[0], samples(0), codes, weights, lower, width);
}

static void check_sharpening(int width)
{
    static int16_t lines[4][ROW];
    int16_t *reported[4], *columns[4], *from_margin[4];
    const uint16_t *rows[7];
    for (int i = 0; i < 7; i++)
        rows[i] = in[i];
    for (int i = 0; i < 4; i++) {
        reported[i] = (int16_t *)out[i];
        from_margin[i] = lines[i];
        columns[i] = lines[i] + MARGIN;
    }
    CHECK(sharpen_columns, 4, reported, rows, width);
    k.sharpen_columns(from_margin, rows, width + 2 * MARGIN);
    CHECK(sharpen_row, 1, out[0], samples(3), columns, width, 4 * 4095, 0);
    CHECK(sharpen_row, 1, out[0], samples(3), columns, width, 3000, 50);
}

int check_level(void (*init)(CleanupKernels *, const char *), const char *level)
{
    enum { RANDOM, EXTREME, CALM };
    init(&k, level);
    start_checks();
    for (int kind = RANDOM; kind <= CALM; kind++) {
        for (int row = 0; row < ROWS; row++)
            fill(in[row], ROW, WORKING_TOP, kind == EXTREME);
        if (kind == CALM)
            fill_calm();
        check_spectra();
        for (int i = 0; i < 8; i++)
            check_filter(LANES << (i & 1), i & 2 ? BLOCK / 2 : 0, i >> 2);
        for (int x = 0; x < 9; x++)
            check_motion(x);
        for (int width = 1; width <= MAX_WIDTH; width += 1 + width / 8) {
            check_cells(width, kind == EXTREME);
            check_sharpening(width);
        }
    }
    return finish_checks();
}

int main(int argc, char **argv) { return argc != 2 || check_level(init_cleanup, argv[1]); }
