"""Whether a number lies in its range, and the record of one that is refused."""

from libc.math cimport fabs, isnan

from ..fields cimport (
    ANNUAL_DEMAND, CONFIDENCE, CORRELATION, HOLDING_COST, LEAD_TIME, LEAD_TIME_DEMAND_SD,
    LEAD_TIME_SD, ORDER_COST,
)
from ..maths.normal cimport quantile
from .catalogue cimport Catalogue, Range, Terms, given, uses_deviations

cdef extern from *:
    """
    #define QRS_NO_FLOOR "it must be above 0 and below 1 (0.95 for 95%), unless the item has a" \\
        " distribution, review_period or waiting_cost"
    """
    const char* NO_FLOOR "QRS_NO_FLOOR"


cdef struct Fault:
    Py_ssize_t item  # -1 for a number that belongs to the whole model
    int field
    double value
    const char* rule  # what is allowed, with {} for `limit`; NULL for the field's own range
    double limit


cdef inline bint is_off(const Range* allowed, double value) noexcept nogil:
    return value == allowed.off or (isnan(value) and isnan(allowed.off))


cdef inline bint in_range(const Range* allowed, double value) noexcept nogil:
    return (allowed.low <= value) & (value <= allowed.high) or is_off(allowed, value)


cdef inline bint refuse(
    const Catalogue* items, Py_ssize_t i, int field, const char* rule, double limit, Fault* fault
) noexcept nogil:
    fault[0] = Fault(i, field, items.field[field][i], rule, limit)
    return False


cdef inline bint check_value(
    const Range* ranges, int field, double value, Fault* fault
) noexcept nogil:
    if in_range(ranges + field, value):
        return True
    fault[0] = Fault(-1, field, value, NULL, 0)
    return False


cdef inline bint check_field(const Catalogue* items, int field, Fault* fault) noexcept nogil:
    cdef Range allowed = items.ranges[field]
    cdef const double* values = items.field[field]
    cdef Py_ssize_t i
    for i in range(items.size):
        if allowed.low <= values[i] <= allowed.high:
            continue
        if not is_off(&allowed, values[i]):
            return refuse(items, i, field, NULL, 0, fault)
    return True


cdef inline bint check_correlation(
    const Catalogue* items, Py_ssize_t i, Fault* fault
) noexcept nogil:
    cdef Py_ssize_t parent = items.parent[i]
    if given(items, CORRELATION, i) == 0:
        return True
    if parent < 0:
        return refuse(items, i, CORRELATION, "it must be 0 without a parent", 0, fault)
    if given(items, LEAD_TIME_DEMAND_SD, parent) == 0 and uses_deviations(items, parent):
        return refuse(
            items, i, CORRELATION, "it must be 0, since the parent's lead_time_demand_sd is 0", 0,
            fault,
        )
    if items.factors == NULL:
        return True
    cdef const double* loadings = items.factors.loadings
    cdef double implied = 0
    for _ in range(items.factors.count):
        implied += loadings[i] * loadings[parent]
        loadings += items.size
    return fabs(implied - given(items, CORRELATION, i)) < 1e-6 or refuse(
        items, i, CORRELATION,
        "it must be 0, or else {} as the model's matrix or factors have it", implied, fault,
    )


cdef inline bint check_lead_time(const Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    if given(items, LEAD_TIME, i) == 0 and given(items, LEAD_TIME_SD, i) > 0:
        return refuse(items, i, LEAD_TIME_SD, "it must be 0, as lead_time is", 0, fault)
    return True


cdef inline bint check_holding(const Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    if given(items, HOLDING_COST, i) == 0 and given(items, ANNUAL_DEMAND, i) > 0:
        return refuse(items, i, HOLDING_COST, "it must be above 0 when there is demand", 0, fault)
    return True


cdef inline bint refuse_free_orders(
    const Catalogue* items, Py_ssize_t i, Fault* fault
) noexcept nogil:
    return refuse(
        items, i, ORDER_COST,
        "it must be above 0, since nothing else keeps the order quantity above 0", 0, fault,
    )


cdef inline bint set_confidence(
    const Range* ranges, Terms* terms, double confidence, Fault* fault
) noexcept nogil:
    if confidence != terms.confidence:
        if not check_value(ranges, CONFIDENCE, confidence, fault):
            return False
        terms.confidence = confidence
        terms.quantile = quantile(confidence)
    return True
