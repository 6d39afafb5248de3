# From a policy and the state of the stock to this review's orders.

from libc.math cimport fabs
from libc.stdlib cimport free, malloc

from ..engine.rule cimport Rule, order_size, rule_by_position
from ..engine.stock cimport Order, Stock, place, stock_of
from ..fields cimport ANNUAL_DEMAND, LEAD_TIME_DEMAND, REVIEW_PERIOD
from .catalogue cimport Catalogue, given, lead_time_of
from .exact.exact cimport projecting_rule


cdef inline Rule rule_of(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil:
    cdef double review = given(items, REVIEW_PERIOD, i)
    cdef Rule rule = rule_by_position(point, quantity)
    if not (items.form.lost and review > 0):
        return rule
    if given(items, ANNUAL_DEMAND, i) > 0 and given(items, LEAD_TIME_DEMAND, i) > 0 and point >= 0:
        rule = projecting_rule(items, i, point, quantity)
    rule.lead_time = lead_time_of(items, i) / review
    rule.horizon = rule.lead_time + 1  # the next review's order would come as soon
    return rule


cdef void write_rules(
    const Catalogue* items, const double* points, const double* quantities, Rule* rules
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(items.size):
        rules[i] = rule_of(items, i, points[i], quantities[i])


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


cdef bint write_orders(
    const Rule* rules, Py_ssize_t size, const double* on_hand, const double* arriving,
    Py_ssize_t columns, double* orders,
) noexcept nogil:
    """Column k of `arriving` is due after k reviews. False: out of memory."""
    cdef Order* room = <Order*>malloc((columns + 1) * sizeof(Order))
    cdef Stock stock
    cdef Py_ssize_t i, k
    if room == NULL:
        return False
    for i in range(size):
        stock = stock_of(0, on_hand[i], room)
        for k in range(columns):
            place(&stock, arriving[i * columns + k], k)
        orders[i] = order_size(rules + i, &stock, 1)
    free(room)
    return True
