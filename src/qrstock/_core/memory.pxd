from libc.stdint cimport uintptr_t

cdef extern from "maths/simd/target.h" nogil:
    # A hint that the memory so many bytes on will soon be needed. It need not exist.
    void prefetch "PREFETCH"(const void* address, size_t offset)


cdef struct Arena:
    # One block of memory, which is handed out in parts. Without a block, it only counts.
    char* start
    size_t used


cdef inline void* take(Arena* arena, size_t length) noexcept nogil:
    cdef void* part = <void*>(<uintptr_t>arena.start + arena.used)
    arena.used += (length + 7) // 8 * 8
    return part


cdef inline double* take_doubles(Arena* arena, size_t count) noexcept nogil:
    return <double*>take(arena, count * sizeof(double))
