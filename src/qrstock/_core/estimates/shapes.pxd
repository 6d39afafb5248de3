from .records cimport Estimates, Sales
from .study cimport Study


cdef void read_item(Study* study, Py_ssize_t i) noexcept nogil
cdef void survey(Study* study, Py_ssize_t i) noexcept nogil
cdef bint form_groups(Study* study) noexcept nogil
cdef void gather(Study* study, Py_ssize_t i) noexcept nogil
cdef bint find_first_patterns(Study* study) noexcept nogil
cdef void gather_again(Study* study, Py_ssize_t i) noexcept nogil
cdef void find_patterns(Study* study) noexcept nogil
cdef void settle_shape(Study* study, Py_ssize_t i) noexcept nogil
cdef void judge_alone(
    Estimates* estimates, Py_ssize_t i, Sales sales, Py_ssize_t periods, double* demand,
    double* room,
) noexcept nogil
