from ..memory cimport Arena
from .records cimport Estimates
from .study cimport Study


cdef void lay_out(Study* study, Py_ssize_t most_periods, Arena* arena) noexcept nogil
cdef void begin(
    Study* study, Py_ssize_t end, Py_ssize_t periods, const char* has_forecast
) noexcept nogil
cdef bint advance(Study* study, Py_ssize_t effort) noexcept nogil
cdef void tally_periods(
    Estimates* estimates, Py_ssize_t i, const double* demand, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil
