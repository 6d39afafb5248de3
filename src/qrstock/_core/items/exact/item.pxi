# One exact item, and its figures under the periodic (r, nQ) policy.
#
# After each review the stock position is uniform on (r, r + Q], which is called the window here
# (Hadley and Whitin, Analysis of Inventory Systems, 1963). X0 is demand over the lead time, X1 over
# the protection interval, which is that and a review, and XR over a review. docs/guides/exact.md
# has the formulas.

from libc.float cimport DBL_EPSILON
from libc.math cimport NAN, isnan

from ...fields cimport (
    ANNUAL_DEMAND, BELL, HOLDING_COST, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MIN_FILL_RATE,
    ORDER_COST, REVIEW_DEMAND_SD, REVIEW_PERIOD, SHORTAGE_COST, UNIT_COST, WAITING_COST, Form,
    Traits, traits_of,
)
from ...maths.distributions cimport losses_at, means_between, set_law, taken_at
from ...maths.laws cimport Law, Losses
from ...maths.means cimport Means, Span, is_below_lumps
from ..catalogue cimport Catalogue, given
from ..choice cimport Choice, Use

cdef extern from *:
    # X1 must differ from X0 by this much, or the difference of their losses is mostly rounding.
    const double LEAST_DIFFERENCE "1e-6"


cdef enum:
    KEPT_ENDS = 8  # both ends of a window, with their neighbours


cdef struct StockFigures:
    double stock, backorders
    double short, met  # shares of demand, which may stray outside [0, 1]


cdef struct Slopes:
    # As the position rises: how fast the stock grows, and backorders and the share short fall.
    double stock, backorders, short


cdef struct Position:
    StockFigures levels
    Slopes slopes  # for counts, the step to the next position


cdef struct Window:
    double point, quantity  # r and Q
    StockFigures mean
    Slopes slopes  # of `mean`; for counts, the step from r - 1 to r
    Position bottom, top  # r and r + Q


cdef struct Orders:
    # Q times the orders a year. It is concave in Q, and rises to D.
    double units
    double slope_below, slope_above
    double bend  # minus its curvature


cdef struct End:
    # X0 and X1 at one end of a window. Neighbouring windows share their ends.
    double position
    Losses lead_time, protection


cdef struct ExactItem:
    Law lead_time_demand, protection_demand, review_demand  # X0, X1 and XR
    bint periodic  # under continuous review X1 is X0, and there is no XR
    bint counted
    double unit  # between two positions: 1 for counts, and 0 for the other laws
    double annual_demand, review_period
    double per_review_demand  # 1 / (D R)
    double unit_cost, order_cost, holding_cost, shortage_cost, waiting_cost, min_fill_rate
    bint average_budget

    int windows  # how many have been computed, as a measure of effort
    Window last_window
    End ends[KEPT_ENDS]
    unsigned ends_computed
    Losses review_at_zero  # its tail is NaN until it is needed


cdef inline double review_variance(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """As given, or else in proportion to that of the lead time."""
    cdef double sd = given(items, REVIEW_DEMAND_SD, i), mean = given(items, LEAD_TIME_DEMAND, i)
    if not isnan(sd):
        return sd * sd
    if mean == 0:
        return 0
    sd = given(items, LEAD_TIME_DEMAND_SD, i)
    return sd * sd * (given(items, ANNUAL_DEMAND, i) * given(items, REVIEW_PERIOD, i) / mean)


cdef inline double stretch_of_review(
    const Law* lead_time, Form form, double mean, double variance
) noexcept nogil:
    """A factor of at least 1 on a tiny review's demand, so that rounding does not hide X1 - X0.

    It is the least at which either the mean or the variance of X1 differs enough from that of X0.
    """
    cdef double size = lead_time.sd if form == BELL else min(lead_time.sd, lead_time.mean)
    cdef double stretch = LEAST_DIFFERENCE * size / mean
    if variance * stretch > LEAST_DIFFERENCE * lead_time.variance:
        stretch = LEAST_DIFFERENCE * lead_time.variance / variance
    return max(stretch, 4 * DBL_EPSILON * lead_time.mean / mean, 1.0)


cdef inline void load_demand(ExactItem* item, const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """_base/variance.py derives the same variances, for simulations and for suppliers."""
    cdef Traits traits = traits_of(items.distribution[i])
    cdef Form form = traits.form
    cdef double mean = given(items, LEAD_TIME_DEMAND, i), sd = given(items, LEAD_TIME_DEMAND_SD, i)
    cdef double variance = sd * sd if traits.uses_deviations else 0
    item.counted = traits.is_counted
    item.unit = 1 if item.counted else 0
    item.annual_demand = given(items, ANNUAL_DEMAND, i)
    item.review_period = given(items, REVIEW_PERIOD, i)
    set_law(&item.lead_time_demand, form, mean, variance)

    cdef double added_mean = item.annual_demand * item.review_period
    item.periodic = added_mean > 0
    if not item.periodic:
        set_law(&item.protection_demand, form, mean, variance)
        item.per_review_demand = 0
        return
    cdef double added_variance = review_variance(items, i) if traits.uses_deviations else 0
    cdef double stretch = stretch_of_review(
        &item.lead_time_demand, form, added_mean, added_variance
    )
    set_law(&item.review_demand, form, added_mean, added_variance)
    set_law(
        &item.protection_demand, form, mean + stretch * added_mean,
        variance + stretch * added_variance,
    )
    item.per_review_demand = 1 / (item.protection_demand.mean - mean)


cdef inline void load(ExactItem* item, const Catalogue* items, Py_ssize_t i) noexcept nogil:
    load_demand(item, items, i)
    item.unit_cost = given(items, UNIT_COST, i)
    item.order_cost = given(items, ORDER_COST, i)
    item.holding_cost = given(items, HOLDING_COST, i)
    item.shortage_cost = given(items, SHORTAGE_COST, i)
    item.waiting_cost = given(items, WAITING_COST, i)
    item.min_fill_rate = given(items, MIN_FILL_RATE, i)
    item.average_budget = items.form.average
    item.windows = item.ends_computed = 0
    item.last_window.quantity = item.review_at_zero.tail = NAN


cdef inline Position position_from(
    const ExactItem* item, Means lead_time, Means protection
) noexcept nogil:
    """From the two laws at one position, or from their means over a window."""
    cdef Position at
    at.levels.stock = 0.5 * (lead_time.rest + protection.rest)
    at.levels.backorders = 0.5 * (lead_time.loss + protection.loss)
    at.slopes.stock = 0.5 * (lead_time.cdf + protection.cdf)
    at.slopes.backorders = 0.5 * (lead_time.tail + protection.tail)
    if not item.periodic:
        at.levels.short = lead_time.tail
        at.levels.met = lead_time.cdf
        at.slopes.short = lead_time.density
        return at
    # Each difference is taken on the side where its terms are small.
    if at.levels.stock < at.levels.backorders:
        at.levels.met = (lead_time.rest - protection.rest) * item.per_review_demand
        at.levels.short = 1 - at.levels.met
    else:
        at.levels.short = (protection.loss - lead_time.loss) * item.per_review_demand
        at.levels.met = 1 - at.levels.short
    if at.slopes.stock < 0.5:
        at.slopes.short = (lead_time.cdf - protection.cdf) * item.per_review_demand
    else:
        at.slopes.short = (protection.tail - lead_time.tail) * item.per_review_demand
    return at


cdef inline Means as_means(const Losses* at) noexcept nogil:
    return Means(at.loss, at.rest, at.tail, at.cdf, at.density)


cdef inline Position position_of(
    const ExactItem* item, const Losses* lead_time, const Losses* protection
) noexcept nogil:
    cdef Position at = position_from(item, as_means(lead_time), as_means(protection))
    if item.counted and not item.periodic:  # a position of y meets the next demand if X0 < y
        at.levels.short += lead_time.density
        at.levels.met -= lead_time.density
    return at


cdef inline const End* end_at(ExactItem* item, double position, const End* other) noexcept nogil:
    """From among the latest, or else in place of the oldest but for the `other`."""
    cdef End* end
    cdef unsigned place
    for place in range(min(item.ends_computed, <unsigned>KEPT_ENDS)):
        if item.ends[place].position == position:
            return item.ends + place
    if item.ends + item.ends_computed % KEPT_ENDS == other:
        item.ends_computed += 1
    end = item.ends + item.ends_computed % KEPT_ENDS
    item.ends_computed += 1
    end.position = position
    end.lead_time = losses_at(&item.lead_time_demand, position)
    if item.periodic:
        end.protection = losses_at(&item.protection_demand, position)
    else:
        end.protection = end.lead_time
    return end


cdef struct Ends:
    const End* bottom
    const End* top


cdef inline Ends ends_of(ExactItem* item, double point, double quantity) noexcept nogil:
    cdef const End* top = end_at(item, point + quantity, NULL)
    item.windows += 1
    return Ends(end_at(item, point, top), top)


cdef inline Position mean_between(const ExactItem* item, Ends ends, double quantity) noexcept nogil:
    cdef double point = ends.bottom.position, width = ends.top.position - point
    if width == 0:  # r + Q has rounded to r
        width = quantity if quantity > 0 else 1e-300
    cdef Span span = Span(width, 1 / width, item.unit)
    cdef Means lead_time = means_between(
        &item.lead_time_demand, point, &span, &ends.bottom.lead_time, &ends.top.lead_time
    )
    if not item.periodic:
        return position_from(item, lead_time, lead_time)
    return position_from(item, lead_time, means_between(
        &item.protection_demand, point, &span, &ends.bottom.protection, &ends.top.protection
    ))


cdef inline StockFigures levels_at(ExactItem* item, double point, double quantity) noexcept nogil:
    """A window's means alone, which are all that its cost needs."""
    return mean_between(item, ends_of(item, point, quantity), quantity).levels


cdef inline const Window* window_at(ExactItem* item, double point, double quantity) noexcept nogil:
    """The figures of a policy. They are valid until the item's next window."""
    cdef Window* window = &item.last_window
    if window.quantity == quantity and window.point == point:
        return window
    cdef Ends ends = ends_of(item, point, quantity)
    cdef Position mean = mean_between(item, ends, quantity)
    window.point = point
    window.quantity = quantity
    window.mean = mean.levels
    window.slopes = mean.slopes
    window.bottom = position_of(item, &ends.bottom.lead_time, &ends.bottom.protection)
    window.top = position_of(item, &ends.top.lead_time, &ends.top.protection)
    return window


cdef inline Orders orders_at(ExactItem* item, double quantity) noexcept nogil:
    """A review leads to an order with the chance E min(XR, Q) / Q."""
    if not item.periodic:
        return Orders(item.annual_demand, 0, 0, 0)
    if isnan(item.review_at_zero.tail):
        item.review_at_zero = losses_at(&item.review_demand, 0)
    cdef const Losses* start = &item.review_at_zero
    cdef Losses at = losses_at(&item.review_demand, quantity)
    cdef double reviews = 1 / item.review_period, taken = start.loss - at.loss
    if is_below_lumps(&item.review_demand, quantity):
        taken = taken_at(&item.review_demand, quantity, &at).mean
    elif quantity < start.loss:
        taken = quantity - (at.rest - start.rest)
    return Orders(
        units=reviews * min(max(taken, quantity * at.tail), quantity * start.tail),
        slope_below=reviews * (at.tail + item.unit * at.density), slope_above=reviews * at.tail,
        bend=reviews * at.density,
    )


cdef inline double share_short(const StockFigures* levels) noexcept nogil:
    return min(max(levels.short, 0.0), 1.0)


cdef inline Use use_of(
    const ExactItem* item, double stock, double peak, double short
) noexcept nogil:
    """Of a choice; or of a move, from the slopes of these."""
    return Use(item.unit_cost * (stock if item.average_budget else peak), stock, peak, short)


cdef inline Choice choice_of(
    const ExactItem* item, double point, double quantity, const StockFigures* levels,
    double units_ordered,
) noexcept nogil:
    """The cost is summed in the order of the report, so that the two agree to the last digit."""
    cdef double short = share_short(levels), orders = 0
    cdef double peak = point - item.lead_time_demand.mean + quantity
    if item.annual_demand > 0:
        orders = units_ordered / quantity
    cdef double cost = item.order_cost * orders + item.holding_cost * levels.stock + (
        item.waiting_cost * levels.backorders + item.shortage_cost * item.annual_demand * short
    )
    return Choice(
        level=point or 0,  # never -0
        quantity=quantity, cost=cost, use=use_of(item, levels.stock, peak, short), slack=0,
        effort=0,
    )
