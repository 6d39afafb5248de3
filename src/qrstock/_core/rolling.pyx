"""Estimates that feed a loop of solves.

An item whose fields stay as they are costs a solve almost nothing. So a new estimate is handed over
only once it has moved enough to matter, which depends on the tolerance.
"""

from libc.math cimport isnan, sqrt

from .estimates.censoring cimport LARGEST_SALE
from .estimates.estimates cimport demand_fields, lay_out_learner, learn
from .estimates.outlook cimport Forecast, no_forecast
from .fields cimport (
    ANNUAL_DEMAND, GAMMA, HOLDING_COST, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MIN_SERVICE_LEVEL,
    ORDER_COST, REVIEW_DEMAND_SD, REVIEW_PERIOD,
)
from .memory cimport take
from .search.loop cimport claim, release
from .search.run cimport BUSY, INVALID, SOLVED
from .search.search cimport forget

cdef extern from *:
    # An item's loss grows from 0 to its limit, and is on average about one part in so many of it.
    const double LIMIT_OVER_MEAN_LOSS "12.0"
    const double LARGEST_MOVE "0.5"  # in deviations: what even the least item follows

cdef enum:
    FEW_ITEMS = 10


cdef struct Plan:
    # Roughly, what an item's fields lead to.
    double mean, sd  # of the demand over the lead time and the review
    double cycle_cost  # a year, of ordering and holding the economic order quantity


cdef void lay_out_rolling(
    Rolling* rolling, Py_ssize_t most_periods, Arena* lasting, Arena* passing
) noexcept nogil:
    cdef Py_ssize_t size = rolling.learner.estimates.size
    lay_out_learner(&rolling.learner, most_periods, lasting, passing)
    rolling.distribution = <int8_t*>take(lasting, size)
    rolling.estimated = <Demand*>take(passing, size * sizeof(Demand))
    rolling.asked_level = <double*>take(passing, size * sizeof(double))
    rolling.written_level = <double*>take(passing, size * sizeof(double))
    rolling.estimated_at = -1


cdef Py_ssize_t first_bad_sale(const Rolling* rolling, const double* sales) noexcept nogil:
    """The item's position, or -1."""
    cdef Py_ssize_t i
    for i in range(rolling.learner.estimates.size):
        if sales[i] < 0 or sales[i] > LARGEST_SALE:
            return i
    return -1


cdef Status observe_in_place(
    Rolling* rolling, const double* sales, const char* sold_out
) noexcept nogil:
    """Take one more period, or nothing of it if a sale is bad. `sold_out` may be NULL."""
    if first_bad_sale(rolling, sales) >= 0:
        return INVALID
    if not claim(&rolling.loop.claimed):
        return BUSY
    learn(&rolling.learner, sales, sold_out)
    rolling.loop.solved = False
    release(&rolling.loop.claimed)
    return SOLVED


cdef inline double* input_of(const Rolling* rolling, int field, Py_ssize_t i) noexcept nogil:
    return <double*>rolling.loop.inputs + field * rolling.learner.estimates.size + i


cdef inline Demand demand_in_use(const Rolling* rolling, Py_ssize_t i) noexcept nogil:
    cdef Demand demand = rolling.estimated[i]
    demand.annual_demand = input_of(rolling, ANNUAL_DEMAND, i)[0]
    demand.lead_time_demand = input_of(rolling, LEAD_TIME_DEMAND, i)[0]
    demand.lead_time_demand_sd = input_of(rolling, LEAD_TIME_DEMAND_SD, i)[0]
    demand.review_demand_sd = input_of(rolling, REVIEW_DEMAND_SD, i)[0]
    return demand


cdef inline void put_in_use(Rolling* rolling, Py_ssize_t i) noexcept nogil:
    cdef const Demand* demand = rolling.estimated + i
    input_of(rolling, ANNUAL_DEMAND, i)[0] = demand.annual_demand
    input_of(rolling, LEAD_TIME_DEMAND, i)[0] = demand.lead_time_demand
    input_of(rolling, LEAD_TIME_DEMAND_SD, i)[0] = demand.lead_time_demand_sd
    input_of(rolling, REVIEW_DEMAND_SD, i)[0] = demand.review_demand_sd


cdef inline Plan plan_for(const Rolling* rolling, Py_ssize_t i, Demand demand) noexcept nogil:
    cdef double costs = input_of(rolling, ORDER_COST, i)[0] * input_of(rolling, HOLDING_COST, i)[0]
    cdef double review = input_of(rolling, REVIEW_PERIOD, i)[0]
    return Plan(
        mean=demand.lead_time_demand + demand.annual_demand * review,
        sd=sqrt(
            demand.lead_time_demand_sd * demand.lead_time_demand_sd
            + demand.review_demand_sd * demand.review_demand_sd
        ),
        cycle_cost=sqrt(2 * costs * demand.annual_demand),
    )


cdef inline double allowed_loss(const Rolling* rolling) noexcept nogil:
    """For each item, so that all of them lose about the tolerance.

    The errors of a few items do not cancel in their fill rate, so those are allowed less.
    """
    cdef Py_ssize_t i, size = rolling.learner.estimates.size
    cdef double cost = 0
    cdef Plan plan
    if isnan(rolling.loop.terms.tolerance):
        return 0
    for i in range(size):
        plan = plan_for(rolling, i, rolling.estimated[i])
        cost += plan.cycle_cost + input_of(rolling, HOLDING_COST, i)[0] * plan.sd
    return LIMIT_OVER_MEAN_LOSS * rolling.loop.terms.tolerance * cost / (size + FEW_ITEMS)


cdef inline bint can_stay(const Rolling* rolling, Py_ssize_t i, double allowed) noexcept nogil:
    """Whether planning on the fields in use loses less than is allowed.

    Near their optimum, a reorder point that is d too high or low loses about h d^2 / (2 sd). An
    order quantity that is out by a share e loses e^2 / 2 of the cycle's cost.
    """
    cdef Plan old = plan_for(rolling, i, demand_in_use(rolling, i))
    cdef Plan new = plan_for(rolling, i, rolling.estimated[i])
    cdef double sd = min(old.sd, new.sd)
    cdef double move = (new.mean - old.mean) ** 2 + 2 * (new.sd - old.sd) ** 2
    if not move < LARGEST_MOVE * LARGEST_MOVE * sd * sd:
        return False
    cdef double loss = input_of(rolling, HOLDING_COST, i)[0] * move / (2 * sd)
    if new.cycle_cost > 0:
        loss += (new.cycle_cost - old.cycle_cost) ** 2 / (2 * new.cycle_cost)
    return loss < allowed


cdef inline void raise_service_level(Rolling* rolling, Py_ssize_t i) noexcept nogil:
    """To the estimate's floor, for as long as it has one."""
    cdef double* level = input_of(rolling, MIN_SERVICE_LEVEL, i)
    if level[0] != rolling.written_level[i]:
        rolling.asked_level[i] = level[0]
    level[0] = rolling.asked_level[i]
    if 0 <= level[0] < rolling.estimated[i].min_service_level:  # a bad one is left to be refused
        level[0] = rolling.estimated[i].min_service_level
    rolling.written_level[i] = level[0]


cdef Status hand_over(Rolling* rolling) noexcept nogil:
    """Bring the loop's inputs up to the estimates."""
    cdef Forecast forecast = no_forecast()
    cdef Py_ssize_t i, size = rolling.learner.estimates.size
    if not claim(&rolling.loop.claimed):
        return BUSY
    if rolling.estimated_at != rolling.learner.estimates.now:
        rolling.estimated_at = rolling.learner.estimates.now
        for i in range(size):
            rolling.estimated[i] = demand_fields(&rolling.learner.estimates, i, &forecast)
    cdef double allowed = allowed_loss(rolling)
    for i in range(size):
        if not (allowed > 0 and can_stay(rolling, i, allowed)):
            put_in_use(rolling, i)
        raise_service_level(rolling, i)
        if not (rolling.estimated[i].is_whole or rolling.keeps_distribution):
            if rolling.distribution[i] != GAMMA:  # it has sold its first fraction
                rolling.distribution[i] = GAMMA
                forget(&rolling.loop.warm_start)
    release(&rolling.loop.claimed)
    return SOLVED
