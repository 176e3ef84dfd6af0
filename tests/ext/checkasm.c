/* Runs every kernel of one CPU level on fixed data and prints a digest of what each wrote.
 * Any level, from any compiler, on any CPU, must print the same. */
#include "kernels.h"

#include <stdio.h>
#include <string.h>

enum { MAX_WIDTH = 200, ROW = 8 * MAX_WIDTH + 64, ROWS = 8, TABLE = 2 * 65536 + 2 };

static Kernels k;
static uint16_t in[ROWS][ROW], table[TABLE];
static uint32_t out[4 * 65536], seed = 1;

static uint16_t next(void) { return (uint16_t)((seed = seed * 1664525 + 1013904223) >> 16); }

static void fill(uint16_t *row, int count, int mask, int extreme)
{
    for (int i = 0; i < count; i++)
        row[i] = (extreme ? -(next() & 1) : next()) & mask;
}

static void report(const char *name, int words)
{
    uint32_t digest = 0;
    for (int i = 0; i < words; i++)
        digest = digest * 31 + out[i];
    printf("%s %08x\n", name, digest);
    memset(out, 0, words * sizeof *out);
}

#define CHECK(name, ...) (k.name(__VA_ARGS__), report(#name, 3 * ROW))

static void check(int width, int depth, int limited, int extreme)
{
    const int top = (1 << depth) - 1, up = depth - 8;
    const Coding c = {depth, limited ? 16 << up : 0, limited ? 235 << up : top,
                      (float)(128 << up), (float)(limited ? 224 << up : top), 0.2126f, 0.0722f};
    void *const planes[] = {out, out + ROW, out + 2 * ROW};
    void *const before[] = {in[1], in[2], in[3]}, *const after[] = {in[4], in[5], in[6]};
    int16_t *const fine[] = {(int16_t *)in[4] + 1, (int16_t *)in[5] + 1, (int16_t *)in[6] + 1};
    const uint8_t *bytes = (uint8_t *)in[0] + 5;
    for (int row = 0; row < ROWS; row++)
        fill(in[row], ROW, depth == 8 ? 0xffff : top, extreme);

    CHECK(lookup8, planes[0], bytes, width, (uint8_t *)table);
    CHECK(lookup16, planes[0], in[0] + 1, width, table, top);
    CHECK(count8, out, bytes, width);
    k.count_pairs(out, bytes, width & ~15);
    report("count_pairs", 65536);
    k.count16(out, in[0], width, top);
    report("count16", 4 << depth);
    CHECK(to_levels, planes[0], in[0], width, &c);
    CHECK(weigh_detail, planes[0], bytes, width);
    CHECK(add_columns, out, bytes, width);
    CHECK(to_fine, planes[1], in[0], width, &c);
    for (int variant = 0; variant < 2; variant++) {
        CHECK(site_luma, planes[0], in[0], in[1], width, variant, &c);
        CHECK(split_rgb, planes, in[0], width, 3 + variant, &c);
        CHECK(merge_rgb, out, in[0], before, after, width, 3 + variant, &c);
    }
    CHECK(blend_tables, planes[0], fine[0], fine[1], width, next() >> 1);

    for (int row = 4; row < 7; row++)
        fill(in[row], ROW, FINE_LEVELS - 1, extreme);
    fill(in[7], ROW, 127, extreme);
    CHECK(scale_chroma, planes[0], planes[1], in[0], in[1], fine[0], fine[1], width, 0.7f, &c);
    CHECK(scale_chroma, planes[0], planes[1], in[0], in[1], fine[0], fine[1], width, 2, &c);
    CHECK(index_base, planes[0], fine[0], fine[1], fine[2], in[7], width, 8 * limited, 2);
    k.fetch_offsets(planes[1], (int16_t *)table, in[0], (int16_t *)in[7], width);
    CHECK(add_offsets, out, in[0], planes[1], width, 0.375f, &c);
}

int main(int argc, char **argv)
{
    static const int depths[] = {8, 9, 10, 12, 16};
#ifdef EMULATE_AVX512
    init_kernels_c(&k);
    init_kernels_avx512(&k);
#else
    if (argc != 2 || !init_kernels(&k, argv[1]))
        return 1;
#endif
    fill(table, TABLE, 0xffff, 0);
    for (int width = 1; width <= MAX_WIDTH; width += 1 + width / 8)
        for (int i = 0; i < 5; i++)
            for (int variant = 0; variant < 4; variant++)
                check(width, depths[i], variant & 1, variant >> 1);
    return 0;
}
