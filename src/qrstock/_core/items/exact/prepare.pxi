# Refuse an exact item's fields where they contradict each other, and set its limits.

from libc.math cimport INFINITY, ceil, floor, isnan, sqrt

from ...fields cimport (
    HOLDING_COST, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MAX_ORDER_QUANTITY, MIN_ORDER_QUANTITY,
    MIN_SERVICE_LEVEL, NORMAL, ORDER_COST, ORDER_MULTIPLE, REVIEW_DEMAND_SD, REVIEW_PERIOD,
    SERVICE_COST, WAITING_COST,
)
from ...maths.distributions cimport quantile_of
from ...maths.laws cimport Law
from ...maths.vector cimport LANES, Rules
from ..catalogue cimport Catalogue, given, slot_of, uses_deviations
from ..checks cimport Fault, refuse, refuse_free_orders
from ..rules cimport set_quantities

cdef extern from *:
    # Within these, every r + Q that a search can reach is below 2^53, and so is exact.
    const double MOST_UNITS "1e14"
    const double MOST_UNITS_SD "1e13"
    const double MOST_LUMP "1e12"  # variance / mean
    const double MOST_WHOLE "4e15"
    const double MOST_REAL "1e30"
    const double LEAST_SHARE_OF_REVIEW "0.01"


cdef inline bint check_law(
    const Catalogue* items, Py_ssize_t i, const Law* law, bint whole, int mean_field, int sd_field,
    Fault* fault,
) noexcept nogil:
    if law.mean > (MOST_UNITS if whole else MOST_REAL):
        return refuse(
            items, i, mean_field,
            "it makes a mean demand of over {}, which is too many whole units; use the gamma law"
            if whole else "it makes a mean demand of over {}",
            MOST_UNITS if whole else MOST_REAL, fault,
        )
    if law.sd > (MOST_UNITS_SD if whole else MOST_REAL):
        return refuse(
            items, i, sd_field,
            "it makes a deviation of over {}, which is too many whole units; use the gamma law"
            if whole else "it makes a deviation of over {}",
            MOST_UNITS_SD if whole else MOST_REAL, fault,
        )
    if law.scale > (MOST_LUMP if whole else MOST_REAL):
        return refuse(
            items, i, sd_field, "it makes a variance of over {} times the mean",
            MOST_LUMP if whole else MOST_REAL, fault,
        )
    return True


cdef inline bint check_demand(
    const Catalogue* items, Py_ssize_t i, const ExactItem* item, Fault* fault
) noexcept nogil:
    cdef bint derived = isnan(given(items, REVIEW_DEMAND_SD, i)), whole = item.counted
    if given(items, LEAD_TIME_DEMAND, i) == 0 and uses_deviations(items, i):
        if items.distribution[i] != NORMAL and given(items, LEAD_TIME_DEMAND_SD, i) > 0:
            return refuse(
                items, i, LEAD_TIME_DEMAND_SD,
                "it must be 0 when lead_time_demand is 0, since this law is never negative", 0,
                fault,
            )
        if item.periodic and derived:
            return refuse(
                items, i, REVIEW_DEMAND_SD,
                "it must be given with a review_period when lead_time_demand is 0", 0, fault,
            )
    if not check_law(
        items, i, &item.lead_time_demand, whole, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, fault
    ):
        return False
    return not item.periodic or check_law(
        items, i, &item.review_demand, whole, REVIEW_PERIOD,
        LEAD_TIME_DEMAND_SD if derived else REVIEW_DEMAND_SD, fault,
    )


cdef inline bint set_whole_quantities(
    Catalogue* items, Py_ssize_t i, const ExactItem* item, Fault* fault
) noexcept nogil:
    cdef double pack = given(items, ORDER_MULTIPLE, i)
    cdef double ordering = 2 * given(items, ORDER_COST, i) * item.annual_demand
    cdef int larger = ORDER_MULTIPLE if pack > MOST_UNITS else MIN_ORDER_QUANTITY
    if given(items, larger, i) > MOST_UNITS:
        return refuse(items, i, larger, "it must be at most {} whole units", MOST_UNITS, fault)
    if pack != floor(pack):
        return refuse(
            items, i, ORDER_MULTIPLE, "it must be whole, since this law counts units", 0, fault
        )
    pack = pack or 1
    cdef double least = pack * max(ceil(given(items, MIN_ORDER_QUANTITY, i) / pack), 1.0)
    cdef double most = pack * floor(min(given(items, MAX_ORDER_QUANTITY, i), MOST_WHOLE) / pack)
    if least > most:
        return refuse(
            items, i, MAX_ORDER_QUANTITY,
            "it must be at least {}, the least order in whole units that the rules allow", least,
            fault,
        )
    if ordering > MOST_UNITS * MOST_UNITS * given(items, HOLDING_COST, i) and (
        given(items, MAX_ORDER_QUANTITY, i) > MOST_UNITS
    ):
        return refuse(
            items, i, ORDER_COST,
            "beside holding_cost it makes orders of over {}, which is too many whole units",
            MOST_UNITS, fault,
        )
    return set_quantities(items, i, least, most, pack, fault)


cdef inline bint set_real_quantities(
    Catalogue* items, Py_ssize_t i, const ExactItem* item, Fault* fault
) noexcept nogil:
    cdef double least = LEAST_SHARE_OF_REVIEW * item.annual_demand * item.review_period
    cdef double most = given(items, MAX_ORDER_QUANTITY, i), pack = given(items, ORDER_MULTIPLE, i)
    if most < least:
        return refuse(
            items, i, MAX_ORDER_QUANTITY,
            "it must be at least {}, a hundredth of the demand in a review_period", least, fault,
        )
    if item.annual_demand > 0 and (
        least + pack + given(items, ORDER_COST, i) + given(items, MIN_ORDER_QUANTITY, i) == 0
    ):
        return refuse_free_orders(items, i, fault)
    # A smaller Q would change no figure but the orders, and r + Q would round to r.
    cdef const Law* demand = &item.protection_demand
    cdef double width = min(demand.sd, demand.mean) if demand.mean > 0 else demand.sd
    cdef double tiny = 1e-7 * width + 1e-12 * demand.mean
    cdef double ordering = item.annual_demand * given(items, ORDER_COST, i)
    if item.annual_demand > 0:
        tiny = max(tiny, 1e-12 * sqrt(ordering / given(items, HOLDING_COST, i)))
    return set_quantities(items, i, max(least, min(tiny, most - pack)), INFINITY, pack, fault)


cdef inline bint set_limits(
    Catalogue* items, Py_ssize_t i, ExactItem* item, Fault* fault
) noexcept nogil:
    cdef size_t slot = slot_of(items, i), lane = slot % LANES
    cdef Rules* rules = items.rules + slot // LANES
    cdef double level = given(items, MIN_SERVICE_LEVEL, i)
    if given(items, SERVICE_COST, i) > 0:
        return refuse(
            items, i, SERVICE_COST,
            "it must be 0 under lost_sales" if items.form.lost
            else "it must be 0 for an item with a distribution, review_period or waiting_cost",
            0, fault,
        )
    if items.form.lost and given(items, WAITING_COST, i) > 0:
        return refuse(
            items, i, WAITING_COST,
            "it must be 0 under lost_sales, since no customer waits; give a shortage_cost", 0,
            fault,
        )
    if not (check_demand(items, i, item, fault) and (
        set_whole_quantities(items, i, item, fault) if item.counted
        else set_real_quantities(items, i, item, fault)
    )):
        return False
    rules.fill[lane] = rules.kink[lane] = 0
    items.spread[i] = item.lead_time_demand.sd
    cdef double least_point = 0
    if level > 0:
        least_point = quantile_of(&item.protection_demand, level)
    elif item.counted and item.annual_demand > 0 and not items.form.lost:
        least_point = -1  # under lost sales, the position would never fall so low
    items.costs[slot // LANES].floor[lane] = least_point
    return True
