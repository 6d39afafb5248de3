from ..catalogue cimport Catalogue
from ..checks cimport Fault
from ..choice cimport Choice, Limits, Prices


cdef struct Figures:
    double fill_rate, share_short, service_level, average_stock, backorders, orders
    double safety_stock, safety_factor


cdef bint prepare_exact(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil
cdef Choice choose_exact(
    const Catalogue* items, Py_ssize_t i, const Limits* limits, Prices prices, const Choice* last
) noexcept nogil
cdef Choice choice_above(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil
cdef Figures figures_of(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil
cdef double expected_excess(bint counts, double mean, double variance, double x) noexcept nogil
