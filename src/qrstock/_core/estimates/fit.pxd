from libc.stdint cimport uintptr_t

from .records cimport Estimates
from .study cimport Study


cdef struct Arena:
    # One block of memory, which is handed out in parts. Without a block, it only counts.
    char* start
    size_t used


cdef void lay_out(Study* study, Py_ssize_t most_periods, Arena* arena) noexcept nogil
cdef void begin(
    Study* study, Py_ssize_t end, Py_ssize_t periods, const char* has_forecast
) noexcept nogil
cdef bint advance(Study* study, Py_ssize_t effort) noexcept nogil
cdef void tally_periods(
    Estimates* estimates, Py_ssize_t i, const double* demand, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil


cdef inline void* take(Arena* arena, size_t length) noexcept nogil:
    cdef void* part = <void*>(<uintptr_t>arena.start + arena.used)
    arena.used += (length + 7) // 8 * 8
    return part
