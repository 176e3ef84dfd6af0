# The kernel table, at the CPU level that the module `pixels` has chosen.

cdef extern from "colour/kernels/kernels.h" nogil:
    enum:
        BATCH, TABLE_STEPS, DITHER_PERIOD

    ctypedef struct Batch:
        float[3][BATCH] channel

    ctypedef void (*StepKernel)(Batch *, const float *) noexcept nogil

    ctypedef struct ColourKernels:
        void (*read_codes)(float *, const void *, int, int) nogil
        void (*read_doubled)(float *, const void *, int, int) nogil
        void (*write_codes)(void *, const float *, const float *, int, int) nogil
        void (*average_rows)(float *, const float *, const float *, int) nogil
        void (*read_means)(float *, const void *, const void *, int, int) nogil
        void (*subtract_curve)(float *, const float *, const float *, int) nogil
        void (*apply_curve)(float *, const void *, const float *, const float *, int, int) nogil
        void (*blend_rows)(float *, const float *, const float *, float) nogil
        void (*keep_greatest)(Batch *, const Batch *) nogil
        void (*backlight)(Batch *, const float *, float) nogil
        StepKernel matrix, power, table, system_gamma, into_gamut, knee, quantize

    void init_colour(ColourKernels *, const char *)

TABLE_ENTRIES = TABLE_STEPS + 1


cdef ColourKernels chosen_kernels() except *:
    cdef ColourKernels kernels
    init_colour(&kernels, cpu_level().encode())
    return kernels
