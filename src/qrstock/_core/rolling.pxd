from libc.stdint cimport int8_t

from .estimates.learner cimport Learner
from .estimates.outlook cimport Demand
from .memory cimport Arena
from .search.loop cimport Loop
from .search.run cimport Status


cdef struct Rolling:
    Learner learner
    Loop* loop  # whose inputs it writes
    Demand* estimated  # by item
    Py_ssize_t estimated_at  # the time of those
    int8_t* distribution
    bint keeps_distribution  # since the user chose it
    # The least service level that the user asked for, and what was last made of it.
    double* asked_level
    double* written_level


cdef void lay_out_rolling(
    Rolling* rolling, Py_ssize_t most_periods, Arena* lasting, Arena* passing
) noexcept nogil
cdef Py_ssize_t first_bad_sale(const Rolling* rolling, const double* sales) noexcept nogil
cdef Status observe_in_place(
    Rolling* rolling, const double* sales, const char* sold_out
) noexcept nogil
cdef Status hand_over(Rolling* rolling) noexcept nogil
