from ..engine.rule cimport Rule
from .catalogue cimport Catalogue


cdef void write_rules(
    const Catalogue* items, const double* points, const double* quantities, Rule* rules
) noexcept nogil
cdef Py_ssize_t first_bad_state(
    const Catalogue* items, const double* on_hand, const double* arriving, Py_ssize_t columns
) noexcept nogil
cdef bint write_orders(
    const Rule* rules, Py_ssize_t size, const double* on_hand, const double* arriving,
    Py_ssize_t columns, double* orders,
) noexcept nogil
