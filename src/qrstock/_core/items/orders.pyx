"""From a policy and the state of the stock to this review's orders."""

from libc.math cimport INFINITY, ceil, fabs

from ..fields cimport REVIEW_PERIOD
from .catalogue cimport given, lead_time_of
from .exact.kind cimport projecting_rule
from .exact.projection cimport Pipeline, order_by


cdef inline double reviews_of_lead_time(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """0 unless the item orders by a projection, which needs lost sales and a review period."""
    cdef double review = given(items, REVIEW_PERIOD, i)
    return lead_time_of(items, i) / review if items.form.lost and review > 0 else 0


cdef void write_rules(
    const Catalogue* items, const double* points, const double* quantities, Rule* rules
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(items.size):
        if reviews_of_lead_time(items, i) > 0 and points[i] >= 0:
            rules[i] = projecting_rule(items, i, points[i], quantities[i])
        else:
            rules[i] = Rule(points[i], quantities[i], INFINITY, 0, 0, 0)


cdef Py_ssize_t first_bad_state(
    const Catalogue* items, const double* on_hand, const double* arriving, Py_ssize_t columns
) noexcept nogil:
    """The item's position, or -1."""
    cdef Py_ssize_t i, k
    for i in range(items.size):
        if not fabs(on_hand[i]) < 1e100 or (items.form.lost and on_hand[i] < 0):
            return i
        for k in range(i * columns, (i + 1) * columns):
            if not 0 <= arriving[k] < 1e100:
                return i
    return -1


cdef void write_orders(
    const Catalogue* items, const Rule* rules, const double* on_hand, const double* arriving,
    Py_ssize_t columns, double* orders,
) noexcept nogil:
    cdef double reviews
    cdef Py_ssize_t i, count
    for i in range(items.size):
        reviews, count = reviews_of_lead_time(items, i), columns
        if items.form.lost and given(items, REVIEW_PERIOD, i) > 0:
            # What comes no sooner than the next review's order is of no use to this one.
            count = <Py_ssize_t>min(ceil(reviews - 1e-9) + 1, <double>columns)
        orders[i] = order_by(
            rules + i, on_hand[i], Pipeline(arriving + i * columns, count, 0, reviews, NULL)
        )
