/* The kernels in plain C. Each CPU level includes this file under its own target, so the compiler
 * vectorizes them for it, and then replaces the look-ups, which no compiler vectorizes well. */
#include "chroma.h"
#include "depth.h"
#include "grade.h"
#include "histogram.h"
#include "lookup.h"
#include "packed.h"
#include "rgb.h"
#include "statistics.h"
#include "tiles.h"

static inline void init_portable(Kernels *kernels)
{
    kernels->lookup8 = lookup8;
    kernels->lookup16 = lookup16;
    kernels->dithered_lookup8 = dithered_lookup8;
    kernels->polyline8 = polyline8;
    kernels->polyline16 = polyline16;
    kernels->widen = widen;
    kernels->narrow = narrow;
    kernels->count8 = count8;
    kernels->count16 = count16;
    kernels->count_pairs = count_pairs;
    kernels->to_levels = to_levels;
    kernels->weigh_detail = weigh_detail;
    kernels->add_columns = add_columns;
    kernels->site_luma = site_luma;
    kernels->site_chroma = site_chroma;
    kernels->chroma_gains = chroma_gains;
    kernels->scale_chroma = scale_chroma;
    kernels->split_pairs = split_pairs;
    kernels->join_pairs = join_pairs;
    kernels->blend_rows = blend_rows;
    kernels->grade_sites = grade_sites;
    kernels->grade_luma = grade_luma;
    kernels->to_fine = to_fine;
    kernels->index_base = index_base;
    kernels->blend_tables = blend_tables;
    kernels->fetch_offsets = fetch_offsets;
    kernels->add_offsets = add_offsets;
    kernels->split_rgb = split_rgb;
    kernels->merge_rgb = merge_rgb;
    kernels->rgb_luma = rgb_luma;
    kernels->site_rgb = site_rgb;
    kernels->scale_rgb = scale_rgb;
}
