from .sweep cimport Search


cdef bint minimise(Search* search, double guess, double* bound) noexcept nogil
