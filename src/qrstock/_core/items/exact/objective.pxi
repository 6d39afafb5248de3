# An exact item's Lagrangian at given prices, and what is known of its shape.
#
# A position y costs g(y). A policy costs the mean of g over its window, plus its orders, plus what
# a peak budget charges for r + Q. The slope of g falls and then rises. Usually g itself does so
# too, but it may start with a hump. That comes from a peak budget, or from a fill rate that dips
# below 0.

from libc.math cimport INFINITY

from ...fields cimport BELL, CERTAIN
from ...maths.distributions cimport losses_at
from ...maths.laws cimport Law, Losses
from ..choice cimport DEAREST, Interval, Prices


cdef struct Objective:
    # What one unit of each figure adds to the Lagrangian, scaled so that stock + peak = 1.
    double orders, stock, backorders, short, peak
    double money  # that a value of 1 stands for

    double most_short  # infinite without a fill-rate target
    Interval points  # the allowed r
    double accuracy  # to which a smooth minimum is located, in proportion; 0 for all digits

    # Set by find_shape().
    bint unimodal  # g falls and then rises
    bint always_unimodal  # and would at any higher shortage cost
    bint dips_below_zero  # the share met does, at low positions, where X1 is far wider than X0
    Position lowest  # at the least r; unset if always_unimodal


cdef inline double most_short_of(const ExactItem* item) noexcept nogil:
    """Whole units may meet a target exactly, and rounding must not decide that."""
    cdef double share = 1 - item.min_fill_rate
    if share == 1:
        return INFINITY
    return share + min(1e-13, 1e-6 * share) if item.counted else share


cdef inline void set_prices(
    Objective* objective, const ExactItem* item, Prices prices
) noexcept nogil:
    """At an infinite price of the budget, usage alone counts, unless the item has none."""
    cdef double tied = item.unit_cost, costs = 1
    if prices.budget < INFINITY:
        tied *= prices.budget
    elif tied > 0:
        costs = 0
    cdef double on_stock = costs * item.holding_cost + prices.stock, on_peak = prices.peak
    if item.average_budget:
        on_stock += tied
    else:
        on_peak += tied
    cdef double money = on_stock + on_peak
    cdef double shortage = costs * item.shortage_cost * item.annual_demand
    objective.money = money
    objective.peak = on_peak / money
    objective.stock = on_stock / money
    objective.orders = costs * item.order_cost / money
    objective.backorders = costs * item.waiting_cost / money
    objective.short = min(DEAREST, (shortage + prices.short) / money)
    objective.most_short = most_short_of(item)


cdef inline double value_of(const Objective* objective, const StockFigures* levels) noexcept nogil:
    """g, or its mean."""
    return objective.stock * levels.stock + objective.backorders * levels.backorders + (
        objective.short * levels.short
    )


cdef inline double peak_value(
    const ExactItem* item, const Objective* objective, double point, double quantity
) noexcept nogil:
    return objective.peak * (point - item.lead_time_demand.mean + quantity)


cdef inline double window_value(
    const ExactItem* item, const Objective* objective, const Window* window
) noexcept nogil:
    """The Lagrangian without the orders, and with the share short kept within [0, 1]."""
    cdef StockFigures levels = window.mean
    levels.short = share_short(&levels)
    return value_of(objective, &levels) + peak_value(item, objective, window.point, window.quantity)


cdef inline double least_value(const ExactItem* item, const Objective* objective) noexcept nogil:
    """No policy's Lagrangian is lower: every term of it is positive, but for the peak."""
    return peak_value(item, objective, objective.points.least, 0)


cdef inline double gain_of(const Objective* objective, const Slopes* slopes) noexcept nogil:
    """What a higher position saves."""
    return objective.backorders * slopes.backorders + objective.short * slopes.short


cdef inline double charge_of(const Objective* objective, const Slopes* slopes) noexcept nogil:
    """What a higher position costs."""
    return objective.stock * slopes.stock + objective.peak


cdef inline double slope_of(const Objective* objective, const Slopes* slopes) noexcept nogil:
    return charge_of(objective, slopes) - gain_of(objective, slopes)


cdef inline double shortage_weight(
    const ExactItem* item, const Objective* objective
) noexcept nogil:
    """The cost of one unit short, on the scale of g: the cost of the share short over D R.

    Under continuous review D R is 0, so any shortage cost makes it infinite.
    """
    if item.periodic:
        return objective.short * item.per_review_demand
    return INFINITY if objective.short > 0 else 0


cdef inline double end_of_hump(const ExactItem* item) noexcept nogil:
    """The position from which the density of X1 gains steadily on that of X0."""
    cdef const Law* first = &item.lead_time_demand
    cdef const Law* second = &item.protection_demand
    if not item.periodic or second.form == CERTAIN or first.variance + first.mean == 0:
        return -INFINITY
    cdef double first_width = first.variance, second_width = second.variance
    if second.form != BELL:
        first_width, second_width = first_width / first.mean, second_width / second.mean
    cdef double lag = first.mean * second_width - second.mean * first_width * (1 + 1e-12)
    if lag <= 0:
        return -INFINITY
    return lag / (second_width - first_width) if second_width > first_width else INFINITY


cdef inline bint starts_past_its_hump(ExactItem* item, Objective* objective) noexcept nogil:
    """Set `lowest`, and return whether g already falls there, or else its slope already rises.

    The slope rises once X1 has the greater density. Far in the left tail the densities may cross
    the other way, which the test of the cdf rules out. That is checked by enumeration, not proved.
    """
    cdef double least = objective.points.least
    cdef Losses lead_time = losses_at(&item.lead_time_demand, least), protection = lead_time
    if item.periodic:
        protection = losses_at(&item.protection_demand, least)
    objective.lowest = position_of(item, &lead_time, &protection)
    if objective.dips_below_zero:
        return False
    if slope_of(objective, &objective.lowest.slopes) <= 0 <= objective.lowest.slopes.short:
        return True
    if item.periodic:
        return protection.density >= lead_time.density and lead_time.cdf > 0.1
    return least >= item.lead_time_demand.mean - item.lead_time_demand.scale


cdef inline void find_shape(ExactItem* item, Objective* objective) noexcept nogil:
    """Find out whether g has a single minimum, from the least r on."""
    cdef double hump = end_of_hump(item)
    # Stock and backorders are means over X0 and X1, so each law's loss has half of their weight.
    cdef bint convex = (
        shortage_weight(item, objective) <= 0.5 * (objective.stock + objective.backorders)
    )
    cdef bint may_be_negative = item.periodic and item.protection_demand.form == BELL
    objective.dips_below_zero = hump > objective.points.least
    # `lowest` is set by the last test, and is needed only if all three fail.
    objective.always_unimodal = (
        (convex and objective.most_short == INFINITY)
        or (hump < 0 and objective.peak <= objective.backorders and not may_be_negative)
        or starts_past_its_hump(item, objective)
    )
    objective.unimodal = objective.always_unimodal or convex


cdef inline bint may_meet_less_than_nothing(
    const ExactItem* item, const Objective* objective
) noexcept nogil:
    """Whether the formula's fill rate may be negative, far below the demand."""
    if objective.dips_below_zero:
        return True
    return item.protection_demand.form == BELL or end_of_hump(item) >= 0
