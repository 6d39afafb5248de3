from .sweep cimport Search


cdef Py_ssize_t largest_jump(const Search* search) noexcept nogil
cdef void blend(Search* search, bint exact) noexcept nogil
