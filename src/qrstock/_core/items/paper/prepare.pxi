# Turn a paper's item into coefficients, and refuse fields that contradict each other.

from libc.math cimport INFINITY, sqrt

from qrstock._core.fields cimport (
    ANNUAL_DEMAND, CORRELATION, HOLDING_COST, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MIN_FILL_RATE,
    MIN_ORDER_QUANTITY, MIN_SERVICE_LEVEL, ORDER_COST, ORDER_MULTIPLE, SERVICE_COST, SHORTAGE_COST,
    UNIT_COST,
)
from qrstock._core.items.catalogue cimport (
    Catalogue, floor_for_zero, given, is_marginal, parent_weight, slot_of, stock_unit,
)
from qrstock._core.items.checks cimport (
    NO_FLOOR, Fault, check_correlation, check_holding, refuse, refuse_free_orders,
)
from qrstock._core.items.rules cimport set_quantities
from qrstock._core.maths.normal cimport cdf, z_of_loss
from qrstock._core.maths.vector cimport HIGHEST_Z, LANES, Costs, Rules


cdef struct Totals:
    double variance, true_variance, least_usage, single_minimum_limit


cdef inline bint set_item(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    return (
        set_uncertainty(items, i, fault)
        and (set_rates(items, i) or check_rates(items, i, fault))
        and (not items.has_rules or set_rules(items, i, fault))
    )


cdef inline bint prepare_rates(Catalogue* items, Fault* fault) noexcept nogil:
    """prepare() again, without rules, when only the terms of set_rates() have changed."""
    cdef double limit = INFINITY
    cdef Coefficients item
    cdef Py_ssize_t i
    for i in range(items.size):
        if not set_rates(items, i) and not check_rates(items, i, fault):
            return False
        item = coefficients(items, i)
        limit = min(limit, single_minimum_limit(&item))
    items.single_minimum_limit = limit
    return True


cdef inline bint set_uncertainty(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    """Set s, the floor, and the item's terms in the budget."""
    cdef size_t slot = slot_of(items, i), lane = slot % LANES
    cdef Costs* costs = items.costs + slot // LANES
    cdef double sd = given(items, LEAD_TIME_DEMAND_SD, i), rho = given(items, CORRELATION, i)
    cdef double mean = given(items, LEAD_TIME_DEMAND, i), lowest = items.service_floor[i]
    cdef double spread = sd
    if lowest == -INFINITY:
        return refuse(items, i, MIN_SERVICE_LEVEL, NO_FLOOR, 0, fault)
    if rho != 0:
        if not check_correlation(items, i, fault):
            return False
        rho = 0 if is_marginal(items, i) else rho
        spread *= sqrt((1 - rho) * (1 + rho))
    if rho * sd == 0 and mean + spread * lowest < 0:
        lowest = -mean / spread  # Eq. 9, r >= 0, where the parent's z plays no part

    items.spread[i] = spread
    costs.unit_cost[lane] = given(items, UNIT_COST, i) * (0.5 if items.form.average else 1)
    costs.exposure[lane] = given(items, UNIT_COST, i) * spread
    costs.service[lane] = given(items, SERVICE_COST, i) if spread > 0 else 0
    costs.floor[lane] = lowest if spread > 0 else 0
    if spread == 0:
        items.fixed_usage += given(items, SERVICE_COST, i)
    return True


cdef inline bint set_rates(Catalogue* items, Py_ssize_t i) noexcept nogil:
    """Set the item's terms in the yearly cost, and say whether they plainly need no check."""
    cdef size_t slot = slot_of(items, i), lane = slot % LANES
    cdef Costs* costs = items.costs + slot // LANES
    cdef double demand = given(items, ANNUAL_DEMAND, i), holding = given(items, HOLDING_COST, i)
    cdef double spread = items.spread[i], unit = stock_unit(items, i)
    cdef double ordering = given(items, ORDER_COST, i) * demand
    cdef double shortage = given(items, SHORTAGE_COST, i) * demand * spread
    costs.ordering[lane] = ordering
    costs.shortage[lane] = shortage
    costs.cycle[lane] = 0.5 * holding
    costs.safety[lane] = holding * unit
    return (holding > 0) & (ordering > 0)


cdef inline bint check_rates(const Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    if not check_holding(items, i, fault):
        return False
    if given(items, ANNUAL_DEMAND, i) > 0 and (
        given(items, ORDER_COST, i) + given(items, MIN_ORDER_QUANTITY, i)
        + given(items, ORDER_MULTIPLE, i)
        + (given(items, SHORTAGE_COST, i) + given(items, MIN_FILL_RATE, i)) * items.spread[i] == 0
    ):
        return refuse_free_orders(items, i, fault)
    return True


cdef inline bint set_rules(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    cdef size_t slot = slot_of(items, i), lane = slot % LANES
    cdef Costs* costs = items.costs + slot // LANES
    cdef Rules* rules = items.rules + slot // LANES
    if not set_quantities(items, i, 0, INFINITY, given(items, ORDER_MULTIPLE, i), fault):
        return False
    cdef double least = rules.least[lane], most = rules.most[lane]
    cdef double target = given(items, MIN_FILL_RATE, i)
    cdef double fill = items.spread[i] / (1 - target) if target > 0 and most > 0 else 0
    rules.kink[lane] = z_of_loss(least / fill) if fill > 0 and least > 0 else HIGHEST_Z
    rules.least[lane] = min(max(least, LEAST_QUANTITY), most)
    rules.fill[lane] = fill
    if fill > 0 and most < INFINITY:
        costs.floor[lane] = max(costs.floor[lane], z_of_loss(most / fill))
    return True


cdef inline double* exposure_of(Catalogue* items, Py_ssize_t i) noexcept nogil:
    cdef size_t slot = slot_of(items, i)
    return &items.costs[slot // LANES].exposure[slot % LANES]


cdef inline double floor_of(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    cdef size_t slot = slot_of(items, i)
    return items.costs[slot // LANES].floor[slot % LANES]


cdef inline bint is_tied(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """Whether some z of the item's parent would make r >= 0 raise the item's floor."""
    cdef double weight = parent_weight(items, i)
    if weight == 0:
        return False
    cdef double worst = HIGHEST_PARENT_Z if weight < 0 else floor_of(items, items.parent[i])
    return floor_of(items, i) < floor_for_zero(items, i, worst)


cdef inline void add_components_to_parents(Catalogue* items) noexcept nogil:
    """Give each parent its joint w, which the true budget probability needs in any case."""
    cdef double weight
    cdef Py_ssize_t i
    for i in range(items.size):
        weight = parent_weight(items, i)
        if weight != 0:
            exposure_of(items, items.parent[i])[0] += given(items, UNIT_COST, i) * weight
            items.has_ties |= is_tied(items, i)


cdef inline bint add_to_totals(
    Catalogue* items, Py_ssize_t i, Totals* totals, Fault* fault
) noexcept nogil:
    """Settle the item's w, which any components have added to."""
    cdef double* exposure = exposure_of(items, i)
    cdef double own = given(items, UNIT_COST, i) * items.spread[i]
    cdef double joint = exposure[0] if items.spread[i] > 0 else 0  # a parent's s is above 0
    cdef double level = given(items, MIN_SERVICE_LEVEL, i)
    cdef bint marginal = is_marginal(items, i)  # then its variance is counted elsewhere
    cdef bint wants_joint = items.form.joint or items.factors != NULL
    cdef bint is_joint = wants_joint and not (items.form.average or marginal)
    if is_joint and joint < -1e-14 * own:
        return refuse(
            items, i, LEAD_TIME_DEMAND_SD,
            "with budget_risk='joint', unit_cost times this, plus unit_cost * correlation"
            " * lead_time_demand_sd of each component, must not be negative, and is {}",
            joint, fault,
        )
    own = max(joint, 0.0) if is_joint else own
    totals.true_variance += joint * joint
    totals.variance += 0 if marginal else own * own
    exposure[0] = own if items.spread[i] > 0 else given(items, UNIT_COST, i)  # see stock_unit()

    cdef Coefficients item = coefficients(items, i)
    if item.service > 0 and item.floor != items.service_floor[i]:
        level = cdf(item.floor)
    totals.least_usage += item.exposure * item.floor + item.service * level
    if item.least > LEAST_QUANTITY:
        totals.least_usage += item.unit_cost * item.least
    totals.single_minimum_limit = min(totals.single_minimum_limit, single_minimum_limit(&item))
    return True
