from .records cimport SIZE_KNOTS, Lessons
from .sizes cimport share_of_knot
from .study cimport Study


cdef bint begin_calibration(Study* study) noexcept nogil
cdef void take_standing(Study* study, Py_ssize_t i) noexcept nogil
cdef bint open_trials(Study* study) noexcept nogil
cdef void run_trial(Study* study, Py_ssize_t i) noexcept nogil
cdef bint needs_another_round(Study* study) noexcept nogil


cdef inline double log_factor_at(const Lessons* lessons, double size) noexcept nogil:
    """ln k, for an item at this place among the knots."""
    cdef double log_factor = 0
    cdef int knot
    for knot in range(SIZE_KNOTS):
        log_factor += share_of_knot(size, knot) * lessons.log_factors[knot]
    return log_factor
