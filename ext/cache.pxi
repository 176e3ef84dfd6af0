# Help for the processor's cache: memory that begins on a line of it, and prefetching.

from libc.stdint cimport uintptr_t

cdef extern from * nogil:
    """
    static inline void prefetch(const void *start, size_t bytes)
    {
    #ifdef __GNUC__
        for (size_t at = 0; at < bytes; at += 64) {
            __builtin_prefetch((const char *)start + at);
            __asm__ volatile(""); /* without this, GCC deletes the loop for having no effect */
        }
    #endif
    }
    """
    void prefetch(const void *start, size_t bytes)

# In bytes. A vector that straddles two lines takes twice as long to load or store.
cdef enum:
    CACHE_LINE = 64


cdef inline Py_ssize_t whole_lines(Py_ssize_t size) noexcept nogil:
    """Round a size in bytes up to whole cache lines."""
    return (size + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE


cdef inline char *first_line(char *memory) noexcept nogil:
    """Return the first address in `memory` at which a cache line begins."""
    return memory + -<uintptr_t>memory % CACHE_LINE


cpdef aligned_zeros(tuple shape, dtype):
    """Return an array like that of `np.zeros`, which begins on a cache line."""
    cdef Py_ssize_t size = np.dtype(dtype).itemsize
    for side in shape:
        size *= side
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    cdef unsigned char[::1] view = memory
    return np.ndarray(shape, dtype, memory, first_line(<char *>&view[0]) - <char *>&view[0])
