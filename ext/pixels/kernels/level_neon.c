/* NEON. Every 64-bit ARM has it, so the plain C level is already vectorized for it. */
#include "kernels.h"

#if ARCH_ARM
#include <arm_neon.h>

#include "portable.h"

/* tbl reads 64 entries; tbx does too, and leaves alone the lanes whose index lies beyond them. */
static void lookup8_neon(uint8_t *dst, const uint8_t *src, int width, const uint8_t *table)
{
    const uint8x16x4_t first = vld1q_u8_x4(table), second = vld1q_u8_x4(table + 64);
    const uint8x16x4_t third = vld1q_u8_x4(table + 128), fourth = vld1q_u8_x4(table + 192);
    int x = 0;
    for (; x + 16 <= width; x += 16) {
        const uint8x16_t pixels = vld1q_u8(src + x);
        uint8x16_t result = vqtbl4q_u8(first, pixels);
        result = vqtbx4q_u8(result, second, vsubq_u8(pixels, vdupq_n_u8(64)));
        result = vqtbx4q_u8(result, third, vsubq_u8(pixels, vdupq_n_u8(128)));
        result = vqtbx4q_u8(result, fourth, vsubq_u8(pixels, vdupq_n_u8(192)));
        vst1q_u8(dst + x, result);
    }
    lookup8(dst + x, src + x, width - x, table);
}

static void dithered_lookup8_neon(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds,
                                  int width, const FineTable *table)
{
    uint8_t fractions[LOOKUP_RUN];
    for (ptrdiff_t start = 0; start < width; start += LOOKUP_RUN) {
        const int count = (int)MIN(width - start, LOOKUP_RUN);
        lookup8_neon(fractions, src + start, count, table->fraction);
        lookup8_neon(dst + start, src + start, count, table->whole);
        for (ptrdiff_t x = 0; x < count; x++)
            dst[start + x] += (uint8_t)(fractions[x] + thresholds[start + x]) >> DITHER_BITS;
    }
}

static void polyline8_neon(uint8_t *dst, const uint8_t *src, const uint8_t *thresholds, int width,
                           const Polyline *line, const Coding *coding)
{
    const uint8x16_t bases = vld1q_u8(line->base), fractions = vld1q_u8(line->fraction);
    const uint8x16_t slopes = vld1q_u8(line->slope), white = vdupq_n_u8((uint8_t)coding->white);
    int x = 0;
    for (; x + 16 <= width; x += 16) {
        const uint8x16_t pixels = vld1q_u8(src + x), codes = vminq_u8(pixels, white);
        const uint8x16_t segment = vshrq_n_u8(codes, 4), along = vandq_u8(codes, vdupq_n_u8(15));
        const uint8x16_t slope = vqtbl1q_u8(slopes, segment);
        const uint8x16_t start = vaddq_u8(vqtbl1q_u8(fractions, segment), vld1q_u8(thresholds + x));
        const uint16x8_t low =
            vmlal_u8(vmovl_u8(vget_low_u8(start)), vget_low_u8(slope), vget_low_u8(along));
        const uint16x8_t high = vmlal_high_u8(vmovl_high_u8(start), slope, along);
        const uint8x16_t rise = vshrn_high_n_u16(vshrn_n_u16(low, SLOPE_BITS), high, SLOPE_BITS);
        const uint8x16_t value = vaddq_u8(vqtbl1q_u8(bases, segment), rise);
        vst1q_u8(dst + x, vaddq_u8(value, vsubq_u8(pixels, codes)));
    }
    polyline8(dst + x, src + x, thresholds + x, width - x, line, coding);
}

static void polyline16_neon(uint16_t *dst, const uint16_t *src, const uint8_t *thresholds,
                            int width, const Polyline *line, const Coding *coding)
{
    const uint8x16x2_t starts = vld1q_u8_x2((const uint8_t *)line->start);
    const uint8x16x2_t rises = vld1q_u8_x2((const uint8_t *)line->rise);
    const uint16x8_t white = vdupq_n_u16((uint16_t)coding->white);
    const uint16x8_t padding = vdupq_n_u16((uint16_t)((1 << coding->padding) - 1));
    /* A negative count shifts to the right. */
    const int16x8_t up = vdupq_n_s16((int16_t)(16 - coding->depth)), down = vnegq_s16(up);
    const int16x8_t to_dither =
        vdupq_n_s16((int16_t)(16 - coding->depth + coding->padding - DITHER_BITS));
    int x = 0;
    for (; x + 8 <= width; x += 8) {
        const uint16x8_t codes = vld1q_u16(src + x), wide = vshlq_u16(codes, up);
        const uint8x16_t both_bytes = /* of the segment's word in each table */
            vreinterpretq_u8_u16(vmlaq_n_u16(vdupq_n_u16(0x0100), vshrq_n_u16(wide, 12), 0x0202));
        const uint16x8_t start = vreinterpretq_u16_u8(vqtbl2q_u8(starts, both_bytes));
        const uint16x8_t rise = vreinterpretq_u16_u8(vqtbl2q_u8(rises, both_bytes));
        const uint16x8_t along = vandq_u16(wide, vdupq_n_u16(4095));
        const uint32x4_t low = vmull_u16(vget_low_u16(along), vget_low_u16(rise));
        const uint16x8_t risen =
            vshrn_high_n_u32(vshrn_n_u32(low, 12), vmull_high_u16(along, rise), 12);
        const uint16x8_t dither = vshlq_u16(vmovl_u8(vld1_u8(thresholds + x)), to_dither);
        const uint16x8_t value = vqaddq_u16(vqaddq_u16(start, risen), dither);
        const uint16x8_t code = vbicq_u16(vminq_u16(vshlq_u16(value, down), white), padding);
        vst1q_u16(dst + x, vbslq_u16(vcgeq_u16(codes, white), codes, code));
    }
    polyline16(dst + x, src + x, thresholds + x, width - x, line, coding);
}

/* NEON has no gather, so the pairs are fetched singly and blended four at a time. */
static void fetch_offsets_neon(int32_t *offsets, const int16_t *pairs, const uint16_t *indices,
                               const int16_t *weights, int width)
{
    int x = 0;
    for (; x + 4 <= width; x += 4) {
        int16x4x2_t both = vld2_dup_s16(pairs + 2 * indices[x]);
        both = vld2_lane_s16(pairs + 2 * indices[x + 1], both, 1);
        both = vld2_lane_s16(pairs + 2 * indices[x + 2], both, 2);
        both = vld2_lane_s16(pairs + 2 * indices[x + 3], both, 3);
        const int16x4x2_t shares = vld2_s16(weights + 2 * x);
        const int32x4_t left = vmull_s16(both.val[0], shares.val[0]);
        vst1q_s32(offsets + x, vmlal_s16(left, both.val[1], shares.val[1]));
    }
    fetch_offsets(offsets + x, pairs, indices + x, weights + 2 * x, width - x);
}

void init_kernels_neon(Kernels *kernels)
{
    kernels->lookup8 = lookup8_neon;
    kernels->dithered_lookup8 = dithered_lookup8_neon;
    kernels->polyline8 = polyline8_neon;
    kernels->polyline16 = polyline16_neon;
    kernels->fetch_offsets = fetch_offsets_neon;
}
#endif
