#include "checkasm.h"
#include "pixels/kernels/kernels.h"

enum { MAX_WIDTH = 200, ROW = 8 * MAX_WIDTH + 64, ROWS = 8, TABLE = 2 * 65536 + 2 };

static Kernels k;
static uint16_t in[ROWS][ROW], table[TABLE];
static uint32_t out[4 * 65536];
static uint8_t thresholds[ROW];
static void *const planes[] = {out, out + ROW, out + 2 * ROW};

#define REPORT(name, words) report(name, out, (words) * sizeof *out)
#define CHECK(name, ...) (k.name(__VA_ARGS__), REPORT(#name, 3 * ROW))

static int16_t *words(int row) { return (int16_t *)in[row] + 1; }

static void check_counting(int width, const Coding *c)
{
    const uint8_t *bytes = (uint8_t *)in[0] + 5;
    CHECK(count8, out, bytes, width);
    k.count_pairs(out, bytes, width & ~15);
    REPORT("count_pairs", 65536);
    k.count16(out, in[0], width, (1 << c->depth) - 1);
    REPORT("count16", 4 << c->depth);
    CHECK(to_levels, planes[0], in[0], width, c);
    CHECK(weigh_detail, planes[0], bytes, width);
    CHECK(add_columns, out, bytes, width);
}

static void set_entry(FineTable *table, int code, int fine)
{
    table->fine[code] = (uint16_t)fine;
    table->whole[code] = (uint8_t)(fine >> DITHER_BITS);
    table->fraction[code] = fine & ((1 << DITHER_BITS) - 1);
}

static void check_depths(int width, const Coding *c)
{
    for (int deep = (c->depth + 2) & ~1; deep <= 16; deep += 2)
        for (int rescales = 0; rescales < 2; rescales++) {
            const DepthChange change = {c->depth, deep, rescales};
            CHECK(widen, planes[0], in[0], width, &change);
            CHECK(narrow, planes[0], table, thresholds, width, &change);
        }
}

static void check_curves(int width, const Coding *c)
{
    Polyline line;
    int start = 0;
    for (int i = 0; i < SEGMENTS; i++) {
        const int slope = next() % 128, whole = start >> SLOPE_BITS;
        line.slope[i] = (uint8_t)(whole + slope / 4 < 255 ? slope : 0);
        line.base[i] = (uint8_t)whole;
        line.fraction[i] = start & ((1 << SLOPE_BITS) - 1);
        line.start[i] = (uint16_t)(start * 4);
        line.rise[i] = (uint16_t)(line.slope[i] * 64);
        for (int code = 0; code < 16; code++, start += line.slope[i])
            set_entry(&line.table, 16 * i + code, start);
    }
    CHECK(lookup8, planes[0], (uint8_t *)in[0] + 5, width, (uint8_t *)table);
    CHECK(lookup16, planes[0], in[0] + 1, width, table, (1 << c->depth) - 1);
    if (c->depth > 8) {
        CHECK(polyline16, planes[0], in[0] + 1, thresholds, width, &line, c);
        return;
    }
    for (int code = c->white + 1; code < 256; code++)
        set_entry(&line.table, code, line.table.fine[c->white] + ((code - c->white) << SLOPE_BITS));
    CHECK(dithered_lookup8, planes[0], (uint8_t *)in[0] + 5, thresholds, width, &line.table);
    CHECK(polyline8, planes[0], (uint8_t *)in[0] + 5, thresholds, width, &line, c);
}

static void check_chroma(int width, const Coding *c)
{
    static int16_t rows[5][ROW];
    const Sites sites = {rows[0], rows[1], rows[2], rows[3]};
    const Saturation saturations[] = {{0.7f, 1, 0}, {1, 2.4f, 300}, {2, 1.1f, 20}};
    const int pairs = c->depth == 8 || c->padding;
    for (int halved = 0; halved < 2; halved++)
        CHECK(site_luma, planes[0], in[0], in[1], width, halved, c);
    k.site_luma(sites.before, in[0], in[1], width, 0, c);
    k.site_luma(sites.after, in[2], in[3], width, 0, c);
    for (int step = 1 + !!c->padding; step <= 1 + pairs; step++) {
        CHECK(site_chroma, planes[0], in[4], in[5], width, step, c->red_weight, c);
        k.site_chroma(sites.red, in[4], in[5], width, step, c->red_weight, c);
        k.site_chroma(sites.blue, in[6], in[7], width, step, c->blue_weight, c);
        for (int i = 0; i < 3; i++) {
            CHECK(chroma_gains, planes[0], &sites, width, &saturations[i], c);
            k.chroma_gains(rows[4], &sites, width, &saturations[i], c);
            CHECK(scale_chroma, planes[0], in[4], rows[4], width, step, c);
        }
    }
}

static void check_packed(int width, const Coding *c, int extreme)
{
    void *const before[] = {in[1], in[2], in[3]}, *const after[] = {in[4], in[5], in[6]};
    const uint8_t *bytes = (uint8_t *)in[0] + 5, *lower = (uint8_t *)in[1];
    const Sites sites = {words(7), NULL, planes[0], planes[1]};
    CHECK(split_pairs, planes[0], planes[1], bytes, width);
    CHECK(join_pairs, planes[0], bytes, lower, width);
    for (int channels = 3; channels <= 4; channels++) {
        for (int i = 0; i < 2; i++) {
            const int depth = i ? 8 : c->depth;
            CHECK(split_rgb, planes, in[0], width, channels, depth, c);
            CHECK(merge_rgb, out, in[0], before, after, thresholds, width, channels, depth, c);
        }
        CHECK(rgb_luma, planes[0], bytes, width, channels, c);
        fill(in[7], ROW, 1023, extreme);
        CHECK(site_rgb, &sites, bytes, lower, width, channels);
        fill(in[7], ROW, 2 * UNIT_GAIN - 1, extreme);
        CHECK(scale_rgb, planes[0], bytes, lower, (uint8_t *)in[2], words(7), width, channels);
    }
}

static void check_grade(int width, const Coding *c, int extreme)
{
    static float maps[3][ROW], f[4][ROW];
    const GradeRows rows = {{in[0], in[1]}, {in[2], in[3]}, {planes[0], planes[1]},
                            maps[0], maps[1], maps[2], f[0], f[1], f[2], f[3]};
    const Coding written = {WORKING_DEPTH, 1024, 15040, 0, 8192, 14336, 0.299f, 0.114f};
    const float top = (float)(1 << c->depth), span = (float)(written.white - written.black);
    Grade g = {.air = {0.8f, 0.7f, 0.9f, 0.8f}, .knee = {0.3f, 1.2f, 0.1f, 0.5f / span},
               .coupling = 0.6f, .red_limit = 0.1f, .redness = {0.5f / top, 2 / top, -1.2f},
               .luma = {0.2f, 0.7f, 0.1f},
               .chroma = {0.7f * span, 0.9f * span}, .colour = {0.3f, 2},
               .neutral = 8192.5f, .black = 1024.5f, .span = span};
    for (int i = 0; i < 16; i++)
        g.from_ycc[i / 4][i % 4] = (next() / 32768.f - 0.9f) / (i % 4 == 3 ? 1 : top);
    fill_floats(maps[0], ROW, 1, 3, extreme);
    fill_floats(maps[1], ROW, -3 / top, 1 / top, extreme);
    fill_floats(maps[2], ROW, 0.5f, 4, extreme);
    CHECK(blend_rows, planes[0], maps[0], maps[1], width, 0.3f);
    for (int halved = 0; halved < 2; halved++) {
        CHECK(grade_sites, &rows, width, halved, &g, c);
        for (int row = 0; row < 4; row++)
            memcpy(out + row * MAX_WIDTH, f[row], width * sizeof(float));
        REPORT("grade_sites", 4 * MAX_WIDTH);
        CHECK(grade_luma, planes[0], in[0], &rows, width, halved, span, c, &written);
    }
}

static void check_tiles(int width, const Coding *c, int extreme)
{
    CHECK(to_fine, planes[1], in[0], width, c);
    fill(in[4], ROW, 0xffff, extreme);
    CHECK(blend_tables, planes[0], words(4), words(5), width, next() >> 1);
    for (int row = 4; row < 7; row++)
        fill(in[row], ROW, FINE_LEVELS - 1, extreme);
    fill(in[7], ROW, 127, extreme);
    CHECK(index_base, planes[0], words(4), words(5), words(6), in[7], width, c->black ? 8 : 0, 2);
    CHECK(fetch_offsets, planes[1], (int16_t *)table, in[0], (int16_t *)in[7], width);
    k.fetch_offsets(planes[1], (int16_t *)table, in[0], (int16_t *)in[7], width);
    CHECK(add_offsets, out, in[0], planes[1], thresholds, width, c);
}

static void check(int width, int depth, int limited, int extreme)
{
    const int top = (1 << depth) - 1, up = depth - 8;
    Coding c = {depth, limited ? 16 << up : 0, limited ? 235 << up : top, 0, (float)(128 << up),
                (float)(limited ? 224 << up : top), 0.2126f, 0.0722f};
    for (int row = 0; row < ROWS; row++)
        fill(in[row], ROW, depth == 8 ? 0xffff : top, extreme);
    check_counting(width, &c);
    check_depths(width, &c);
    check_curves(width, &c);
    check_chroma(width, &c);
    check_grade(width, &c, extreme);
    if (depth == 16) { /* as P010 */
        c.padding = 6;
        check_curves(width, &c);
        check_chroma(width, &c);
        c.padding = 0;
    }
    check_packed(width, &c, extreme);
    check_tiles(width, &c, extreme);
}

int check_level(int (*init)(Kernels *, const char *), const char *level)
{
    static const int depths[] = {8, 9, 10, 12, WORKING_DEPTH, 16};
    if (!init(&k, level))
        return 1;
    start_checks();
    fill(table, TABLE, 0xffff, 0);
    for (int x = 0; x < ROW; x++)
        thresholds[x] =
            x < DITHER_PERIOD ? next() % (1 << DITHER_BITS) : thresholds[x - DITHER_PERIOD];
    for (int width = 1; width <= MAX_WIDTH; width += 1 + width / 8)
        for (int i = 0; i < COUNT(depths); i++)
            for (int variant = 0; variant < 4; variant++)
                check(width, depths[i], variant & 1, variant >> 1);
    return finish_checks();
}

#ifdef EMULATE_AVX512
int init_kernels(Kernels *kernels, const char *level)
{
    init_kernels_c(kernels);
    init_kernels_avx512(kernels);
    return 1;
}
#endif

int main(int argc, char **argv) { return argc != 2 || check_level(init_kernels, argv[1]); }
