# The kernel table, and the choice of its CPU level.

cdef extern from "pixels/kernels/kernels.h" nogil:
    enum:
        STATS_LEVELS, DETAIL_REACH, DETAIL_FULL, OUTLIER
        WORKING_DEPTH, DITHER_BITS, DITHER_PERIOD
        SEGMENTS, SLOPE_BITS, UNIT_GAIN, FINE_LEVELS, OFFSET_BITS, BLEND_BITS

    ctypedef struct Coding:
        int depth, black, white, padding
        float chroma_zero, chroma_span, red_weight, blue_weight

    ctypedef struct DepthChange:
        int shallow, deep, rescales

    ctypedef struct FineTable:
        uint16_t[256] fine
        uint8_t[256] whole, fraction

    ctypedef struct Polyline:
        uint8_t[16] base, fraction, slope
        FineTable table
        uint16_t[16] start, rise

    ctypedef struct Sites:
        int16_t *before
        int16_t *after
        int16_t *red
        int16_t *blue

    ctypedef struct Saturation:
        float amount, stretch, floor

    ctypedef struct Grade:
        float[4][4] from_ycc
        float[4] air, knee
        float[3] luma, redness
        float[2] chroma, colour
        float coupling, red_limit, neutral, black, span

    ctypedef struct GradeRows:
        const void *luma[2]
        const void *chroma[2]
        uint16_t *graded[2]
        const float *clearing
        const float *slope
        const float *base
        float *scale
        float *shift
        float *knee
        float *offset

    ctypedef struct Kernels:
        void (*lookup8)(uint8_t *, const uint8_t *, int, const uint8_t *) nogil
        void (*lookup16)(uint16_t *, const uint16_t *, int, const uint16_t *, int) nogil
        void (*dithered_lookup8)(uint8_t *, const uint8_t *, const uint8_t *, int,
                                 const FineTable *) nogil
        void (*polyline8)(uint8_t *, const uint8_t *, const uint8_t *, int, const Polyline *,
                          const Coding *) nogil
        void (*polyline16)(uint16_t *, const uint16_t *, const uint8_t *, int, const Polyline *,
                           const Coding *) nogil
        void (*widen)(uint16_t *, const void *, int, const DepthChange *) nogil
        void (*narrow)(void *, const uint16_t *, const uint8_t *, int, const DepthChange *) nogil
        void (*count8)(uint32_t *, const uint8_t *, int) nogil
        void (*count16)(uint32_t *, const uint16_t *, int, int) nogil
        void (*count_pairs)(uint32_t *, const uint8_t *, int) nogil
        void (*to_levels)(uint8_t *, const void *, int, const Coding *) nogil
        void (*weigh_detail)(uint8_t *, const uint8_t *, int) nogil
        void (*add_columns)(uint32_t *, const uint8_t *, int) nogil
        void (*site_luma)(int16_t *, const void *, const void *, int, int, const Coding *) nogil
        void (*site_chroma)(int16_t *, const void *, const void *, int, int, float,
                            const Coding *) nogil
        void (*chroma_gains)(int16_t *, const Sites *, int, const Saturation *,
                             const Coding *) nogil
        void (*scale_chroma)(void *, const void *, const int16_t *, int, int, const Coding *) nogil
        void (*split_pairs)(uint8_t *, uint8_t *, const uint8_t *, int) nogil
        void (*join_pairs)(uint8_t *, const uint8_t *, const uint8_t *, int) nogil
        void (*blend_rows)(float *, const float *, const float *, int, float) nogil
        void (*grade_sites)(const GradeRows *, int, int, const Grade *, const Coding *) nogil
        void (*grade_luma)(uint16_t *, const void *, const GradeRows *, int, int, float,
                           const Coding *, const Coding *) nogil
        void (*to_fine)(int16_t *, const void *, int, const Coding *) nogil
        void (*index_base)(uint16_t *, const int16_t *, const int16_t *, const int16_t *,
                           const uint16_t *, int, int, int) nogil
        void (*blend_tables)(int16_t *, const int16_t *, const int16_t *, int, int) nogil
        void (*fetch_offsets)(int32_t *, const int16_t *, const uint16_t *, const int16_t *,
                              int) nogil
        void (*add_offsets)(void *, const void *, const int32_t *, const uint8_t *, int,
                            const Coding *) nogil
        void (*split_rgb)(void **, const void *, int, int, int, const Coding *) nogil
        void (*merge_rgb)(void *, const void *, void **, void **, const uint8_t *, int, int, int,
                          const Coding *) nogil
        void (*rgb_luma)(uint8_t *, const uint8_t *, int, int, const Coding *) nogil
        void (*site_rgb)(const Sites *, const uint8_t *, const uint8_t *, int, int) nogil
        void (*scale_rgb)(uint8_t *, const uint8_t *, const uint8_t *, const uint8_t *,
                          const int16_t *, int, int) nogil

    int init_kernels(Kernels *, const char *)

cdef Kernels kernels
cdef str level_in_use = None


def cpu_levels():
    """Return the levels that this CPU can run, the best last."""
    cdef Kernels trial
    return [n for n in ("c", "avx2", "avx512", "neon") if init_kernels(&trial, n.encode())]


def use_cpu_level(level):
    global level_in_use
    if level not in cpu_levels():
        levels = ", ".join(cpu_levels())
        raise UsageError(f"VIDEOHE_CPU is {level!r}, but this CPU has only {levels}")
    init_kernels(&kernels, level.encode())
    level_in_use = level


def cpu_level():
    """Return the level in use. The first call chooses it: VIDEOHE_CPU, or else the best."""
    if level_in_use is None:
        use_cpu_level(os.environ.get("VIDEOHE_CPU", "").lower() or cpu_levels().pop())
    return level_in_use
