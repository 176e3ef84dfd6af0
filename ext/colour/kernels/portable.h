/* The kernels in plain C. Each CPU level includes this file under its own target. */
#include "rows.h"
#include "steps.h"

static const ColourKernels portable = {
    .read_codes = read_codes,
    .read_doubled = read_doubled,
    .write_codes = write_codes,
    .average_rows = average_rows,
    .read_means = read_means,
    .subtract_curve = subtract_curve,
    .apply_curve = apply_curve,
    .blend_rows = blend_rows,
    .keep_greatest = keep_greatest,
    .backlight = backlight,
    .matrix = matrix,
    .power = power,
    .table = table,
    .system_gamma = system_gamma,
    .into_gamut = into_gamut,
    .knee = knee,
    .quantize = quantize,
};
