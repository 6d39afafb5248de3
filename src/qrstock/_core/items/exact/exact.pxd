# What other modules may call. Each function is described where it is defined.

from ...engine.rule cimport Rule
from ..catalogue cimport Catalogue
from ..checks cimport Fault
from ..choice cimport Choice, Choices, Response
from .kind cimport Figures, NetworkInputs, Request

# kind.pxi
cdef bint prepare_exact(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil
cdef size_t bytes_to_keep() noexcept nogil
cdef void keep_exact(const Catalogue* items, Py_ssize_t i, void* memory) noexcept nogil
cdef Choice choose_exact(
    const Request* request, Choices* neighbours, Response* response
) noexcept nogil
cdef bint list_exact(const Request* request, double ceiling, Choices* choices) noexcept nogil
cdef Choice choice_above(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil
cdef Figures figures_of(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil
cdef Rule projecting_rule(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil
cdef NetworkInputs network_inputs(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil
cdef double expected_excess(bint counts, double mean, double variance, double x) noexcept nogil
