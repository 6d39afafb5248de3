from .study cimport Study


cdef void begin_calibration(Study* study) noexcept nogil
cdef bint enter_next_class(Study* study) noexcept nogil
cdef void take_standing(Study* study, Py_ssize_t place) noexcept nogil
cdef bint open_trial(Study* study) noexcept nogil
cdef void run_trial(Study* study, Py_ssize_t place) noexcept nogil
cdef bint needs_another_trial(Study* study) noexcept nogil
