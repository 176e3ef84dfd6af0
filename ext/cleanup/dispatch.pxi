# The kernel table, at the CPU level that the module `pixels` has chosen.

cdef extern from "cleanup/kernels/kernels.h" nogil:
    enum:
        BLOCK, COEFFICIENTS, LANES, NOISE_LEVELS, MOTION_BLOCK, CELL, WORKING_DEPTH, WORKING_TOP

    ctypedef float Lanes[LANES]

    ctypedef struct NoiseModel:
        float[COEFFICIENTS] precision
        float[NOISE_LEVELS] by_level
        float lasting, threshold, grain, drift
        int has_reference

    ctypedef struct BlockRow:
        const uint16_t *source[BLOCK]
        const uint16_t *reference[BLOCK]
        float *carried[2]
        uint16_t *finished[2]
        const float *error_before
        float *error_after
        int pitch, count, shift

    ctypedef struct Moments:
        int32_t xx, xy, yy, xe, ye

    ctypedef struct CleanupKernels:
        void (*split_phases)(uint16_t *, const uint16_t *, int, int) nogil
        void (*join_phases)(uint16_t *, const uint16_t *, int, int) nogil
        void (*power_spectra)(Lanes *) nogil
        void (*filter_blocks)(const BlockRow *, ptrdiff_t, const NoiseModel *) nogil
        int (*block_distance)(const uint16_t *, ptrdiff_t, const uint16_t *, ptrdiff_t) nogil
        void (*block_moments)(Moments *, const uint16_t *, ptrdiff_t, const uint16_t *,
                              ptrdiff_t) nogil
        void (*move_block)(uint16_t *, const uint16_t *, ptrdiff_t, int, int, const int16_t *,
                           const int16_t *) nogil
        void (*reduce_rows)(uint16_t **, const uint16_t **, int, int, uint16_t *) nogil
        void (*average_cells)(uint16_t *, const uint16_t **, int) nogil
        void (*enlarge_row)(int16_t *, const int16_t *, int) nogil
        void (*add_rows)(uint16_t *, const uint16_t *, const int16_t **, int, int) nogil
        void (*mix_rows)(uint16_t *, const uint16_t *, const int16_t **, const int16_t **, int,
                         int) nogil
        void (*sharpen_columns)(int16_t **, const uint16_t **, int) nogil
        void (*sharpen_row)(uint16_t *, const uint16_t *, int16_t **, int, int, int) nogil

    void init_cleanup(CleanupKernels *, const char *)


cdef CleanupKernels current_kernels() except *:
    cdef CleanupKernels kernels
    init_cleanup(&kernels, cpu_level().encode())
    return kernels
