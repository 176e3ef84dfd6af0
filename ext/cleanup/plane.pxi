# From arrays to what the kernels take. The checks here are all that keeps them in bounds.

ctypedef struct Plane:
    uint16_t *data
    ptrdiff_t stride  # in samples
    int height, width


cdef Plane plane_of(const uint16_t[:, :] array, const Plane *like=NULL) except *:
    """Borrow an array's samples. The caller's reference keeps them alive."""
    if not array.shape[0] or not array.shape[1] or array.shape[1] > 1 and array.strides[1] != 2:
        raise ValueError("needs contiguous rows")
    if like and (array.shape[0] != like.height or array.shape[1] != like.width):
        raise ValueError("the planes differ in size")
    return Plane(<uint16_t *>&array[0, 0], array.strides[0] // 2, array.shape[0], array.shape[1])


cdef inline uint16_t *row(const Plane *plane, int y) noexcept nogil:
    return plane.data + y * plane.stride


cdef inline int clamp(int value, int low, int high) noexcept nogil:
    return min(max(value, low), high)


cdef inline int mirrored(int index, int size) noexcept nogil:
    """Reflect an index at the ends of a row or a column. Far outside, it stays at an end."""
    return clamp(-1 - index if index < 0 else min(index, 2 * size - 1 - index), 0, size - 1)


cdef inline int rounded_up(int value, int step) noexcept nogil:
    return (value + step - 1) // step * step
