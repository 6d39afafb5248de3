# Turn fields that are in range into what the kernels use, for items of either kind.

from libc.math cimport INFINITY, NAN, sqrt

from ..fields cimport CORRELATION, LEAD_TIME_DEMAND_SD, MIN_SERVICE_LEVEL, UNIT_COST
from ..maths.normal cimport quantile
from ..maths.vector cimport LANES, Costs, Lanes
from .catalogue cimport (
    Catalogue, clear_spare_lanes, given, has_exact_fields, is_exact, is_marginal, parent_weight,
    slot_of,
)
from .checks cimport Fault, check_correlation, check_holding
from .exact.exact cimport prepare_exact


cdef inline double* marginal_flag(Catalogue* items, Py_ssize_t i) noexcept nogil:
    cdef size_t slot = slot_of(items, i)
    return &items.rules[slot // LANES].marginal[slot % LANES]


cdef inline void find_exact_items(Catalogue* items) noexcept nogil:
    """Mark them, with the rest of their families."""
    cdef Py_ssize_t i = 0
    while i < items.size and not has_exact_fields(items, i):
        i += 1
    items.has_exact = i < items.size
    if not items.has_exact:
        return
    for i in range(items.size):
        marginal_flag(items, i)[0] = is_exact(items, i)
    for i in range(items.size):
        if items.parent[i] >= 0 and is_exact(items, i):
            marginal_flag(items, items.parent[i])[0] = True
    for i in range(items.size):
        if items.parent[i] >= 0:
            marginal_flag(items, i)[0] = marginal_flag(items, items.parent[i])[0]


cdef inline bint prepare_item(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    if not is_exact(items, i):
        return set_item(items, i, fault)
    cdef size_t slot = slot_of(items, i), row
    for row in range(sizeof(Costs) // sizeof(Lanes)):
        (<double*>(items.costs + slot // LANES))[row * LANES + slot % LANES] = 0
    return check_correlation(items, i, fault) and check_holding(items, i, fault) and (
        prepare_exact(items, i, fault)
    )


cdef inline double marginal_variance(Catalogue* items) noexcept nogil:
    """Of the money tied up in marginal families, in its joint form."""
    cdef double rho, variance = 0
    cdef Py_ssize_t i
    for i in range(items.size):
        if is_marginal(items, i):
            exposure_of(items, i)[0] = given(items, UNIT_COST, i) * items.spread[i]
    for i in range(items.size):
        if is_marginal(items, i) and items.parent[i] >= 0:
            rho = given(items, CORRELATION, i)
            exposure_of(items, items.parent[i])[0] += rho * exposure_of(items, i)[0]
            exposure_of(items, i)[0] *= sqrt((1 - rho) * (1 + rho))
    for i in range(items.size):
        if is_marginal(items, i):
            variance += exposure_of(items, i)[0] * exposure_of(items, i)[0]
            exposure_of(items, i)[0] = 0
    return variance


cdef inline double money_at_risk(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """The deviation of what the item's whole demand takes in a lead time."""
    cdef double sd = items.spread[i] if is_exact(items, i) else given(items, LEAD_TIME_DEMAND_SD, i)
    return given(items, UNIT_COST, i) * sd


cdef inline double variance_by_factors(const Catalogue* items) noexcept nogil:
    """Of the money tied up."""
    cdef const double* loadings = items.factors.loadings
    cdef double common, variance = 0
    cdef Py_ssize_t i
    for i in range(items.size):
        variance += items.factors.own_shares[i] * money_at_risk(items, i) ** 2
    for _ in range(items.factors.count):
        common = 0
        for i in range(items.size):
            common += loadings[i] * money_at_risk(items, i)
        variance += common * common
        loadings += items.size
    return variance


cdef inline bint prepare(Catalogue* items, const Catalogue* known, Fault* fault) noexcept nogil:
    """Fill the blocks. `known`, if any, lends its quantiles."""
    cdef double level, last_level = NAN, last_floor = 0
    cdef Totals totals = Totals(0, 0, 0, INFINITY)
    cdef Py_ssize_t i
    clear_spare_lanes(items)
    items.fixed_usage = 0
    items.has_packs = items.has_ties = items.has_exact = False
    if items.has_rules:
        find_exact_items(items)
    cdef bint has_marginals = items.has_exact or items.form.unconditional
    cdef bint correlated = has_marginals
    for i in range(items.size):
        level = given(items, MIN_SERVICE_LEVEL, i)
        if known != NULL and level == given(known, MIN_SERVICE_LEVEL, i):
            last_floor = known.service_floor[i]
        elif level != last_level:
            last_floor = quantile(level) if level > 0 else -INFINITY
        last_level = level
        items.service_floor[i] = last_floor
        if not prepare_item(items, i, fault):
            return False
        correlated |= parent_weight(items, i) != 0
        if not correlated:  # one pass will do, and a large model waits on memory
            add_to_totals(items, i, &totals, fault)
    if correlated:
        add_components_to_parents(items)
        totals = Totals(0, 0, 0, INFINITY)
        if has_marginals:
            totals.variance = totals.true_variance = marginal_variance(items)
        for i in range(items.size):
            if is_exact(items, i):
                continue
            if not add_to_totals(items, i, &totals, fault):
                return False
    if items.factors != NULL and not items.form.average:
        totals.variance = totals.true_variance = variance_by_factors(items)
    items.exposure_sd = 0 if items.form.average else sqrt(totals.variance)
    items.spending_sd = 0 if items.form.average else sqrt(totals.true_variance)
    items.least_usage = totals.least_usage
    items.single_minimum_limit = totals.single_minimum_limit
    return True
