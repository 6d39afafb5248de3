# Check a catalogue's fields and prepare it: all of them at first, and later those that change.

from libc.math cimport INFINITY, isnan, sqrt

from ..fields cimport (
    ANNUAL_DEMAND, DEMAND_FACTOR, ITEM_FIELDS, LEAD_TIME, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD,
    LEAD_TIME_SD, MIN_FILL_RATE, MIN_SERVICE_LEVEL, NORMAL, REVIEW_DEMAND_SD, REVIEW_PERIOD,
)
from .catalogue cimport Catalogue
from .checks cimport Fault, check_field, check_lead_time, check_value, in_range, refuse
from .revise cimport EVERY_FIELD, RATES, RULES, SCALED, TIMES


cdef inline bint check_lead_times(const Catalogue* items, Fault* fault) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(items.size):
        if not check_lead_time(items, i, fault):
            return False
    return True


cdef inline bint check_fields(const Catalogue* items, unsigned fields, Fault* fault) noexcept nogil:
    cdef int field = 0
    fields &= EVERY_FIELD
    while fields >> field:
        if fields >> field & 1 and not check_field(items, field, fault):
            return False
        field += 1
    return not fields & TIMES or check_lead_times(items, fault)


cdef inline bint has_rules(const Catalogue* items) noexcept nogil:
    cdef Py_ssize_t i
    cdef int field
    for field in range(MIN_FILL_RATE, ITEM_FIELDS):
        for i in range(items.size):
            if items.field[field][i] != items.ranges[field].off:
                return True
    for i in range(items.size):
        if items.distribution[i] != NORMAL:
            return True
    return items.form.lost


cdef bint renew(
    Catalogue* items, const Catalogue* known, unsigned unchecked, Fault* fault
) noexcept nogil:
    """Check these fields, and prepare everything, leaving `has_rules` as it is."""
    return check_fields(items, unchecked, fault) and prepare(items, known, fault)


cdef bint prepare_new(
    Catalogue* items, unsigned given, unsigned unchecked, Fault* fault
) noexcept nogil:
    """The fields that were not given hold their defaults. A distribution counts as RULES."""
    items.has_rules = items.form.lost or (given & RULES and has_rules(items))
    return renew(items, NULL, unchecked | given & TIMES, fault)


cdef bint revise(
    Catalogue* items, const Catalogue* known, unsigned changed, Fault* fault
) noexcept nogil:
    """Bring the catalogue up to date, if it was prepared before these fields changed.

    With EVERY_FIELD it need never have been. `known`, if any, lends its quantiles.
    """
    if changed & RULES:
        items.has_rules = has_rules(items)
    if items.has_rules or changed & EVERY_FIELD & ~RATES:
        return renew(items, known, changed, fault)
    return check_fields(items, changed, fault) and prepare_rates(items, fault)


cdef bint scale(
    Catalogue* items, int kind, const double* factors, bint for_each_item, Fault* fault
) noexcept nogil:
    """Apply a DEMAND_FACTOR or LEAD_TIME_FACTOR to the SCALED fields, in their own memory."""
    cdef double* demand = <double*>items.field[<int>ANNUAL_DEMAND]
    cdef double* mean = <double*>items.field[<int>LEAD_TIME_DEMAND]
    cdef double* sd = <double*>items.field[<int>LEAD_TIME_DEMAND_SD]
    cdef double* review_sd = <double*>items.field[<int>REVIEW_DEMAND_SD]
    cdef double* lead_time = <double*>items.field[<int>LEAD_TIME]
    cdef double* lead_time_sd = <double*>items.field[<int>LEAD_TIME_SD]
    cdef unsigned checked = SCALED & ~TIMES if kind == DEMAND_FACTOR else SCALED
    cdef double factor
    cdef Py_ssize_t i
    if not check_fields(items, checked, fault):  # or a factor of 0 would hide a bad value
        return False
    for i in range(items.size):
        factor = factors[i if for_each_item else 0]
        if not check_value(items.ranges, kind, factor, fault):
            fault.item = i if for_each_item else -1
            return False
        if factor == 0 and kind != DEMAND_FACTOR and isnan(review_sd[i]) and mean[i] > 0:
            # It could no longer be derived from the lead time.
            review_sd[i] = sd[i] * sqrt(demand[i] * items.field[<int>REVIEW_PERIOD][i] / mean[i])
        mean[i] *= factor
        if kind == DEMAND_FACTOR:
            demand[i] *= factor
            sd[i] *= factor
            review_sd[i] *= factor
        else:
            sd[i] *= sqrt(factor)
            lead_time[i] *= factor
            lead_time_sd[i] *= sqrt(factor)
    return True


cdef bint check_item(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    """One item's checks, in turn from the first, to list every fault. This prepares nothing."""
    cdef int field
    if i == 0:
        items.has_rules = True
        find_exact_items(items)
    for field in range(ITEM_FIELDS):
        if not in_range(items.ranges + field, items.field[field][i]):
            return refuse(items, i, field, NULL, 0, fault)
    items.service_floor[i] = 0 if items.field[<int>MIN_SERVICE_LEVEL][i] > 0 else -INFINITY
    return check_lead_time(items, i, fault) and prepare_item(items, i, fault)
