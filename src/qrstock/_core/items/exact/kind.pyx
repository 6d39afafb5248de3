"""What the rest of the core asks of an exact item. Its level is its reorder point."""

from libc.math cimport INFINITY, rint, sqrt

from ...fields cimport (
    HOLDING_COST, MIN_FILL_RATE, ORDER_COST, SHORTAGE_COST, UNIT_COST, WAITING_COST,
)
from ...maths.incomplete cimport Shape, Tails, incomplete_beta, incomplete_gamma, shape_of
from ...maths.laws cimport (
    BELL, CERTAIN, COUNTED, SKEWED, TABLE_SIZE, Entry, Law, Losses, law_of, losses_at, tabulate,
)
from ..catalogue cimport fill_weight, given
from ..choice cimport DEAREST, Interval
from ..rules cimport pack_of
from .item cimport Exact, Levels, Window, edge_of, load, orders_at, share_short, window_at
from .point cimport Goal, lowest_window, slope_of
from .prepare cimport MOST_WHOLE, set_limits
from .quantity cimport Hunt, find_best
from .trial cimport Landscape

cdef extern from *:
    const double TABLE_WEIGHT "1e6"  # a tail that weighs more must be precise in proportion


cdef bint prepare_exact(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    cdef Exact item
    load(&item, items, i)
    return set_limits(items, i, &item, fault)


cdef inline Choice choice_of(
    const Catalogue* items, Py_ssize_t i, const Exact* item, double point, double quantity,
    const Levels* levels, double units_ordered,
) noexcept nogil:
    cdef double short = share_short(levels)
    cdef double cost = given(items, HOLDING_COST, i) * levels.stock + (
        given(items, WAITING_COST, i) * levels.backorders
        + given(items, SHORTAGE_COST, i) * item.demand * short
        + (given(items, ORDER_COST, i) * units_ordered / quantity if item.demand > 0 else 0)
    )
    cdef double held = levels.stock if items.form.average else point - item.lead.mean + quantity
    return Choice(
        point or 0, quantity, cost, given(items, UNIT_COST, i) * held,
        fill_weight(items, i) * short, 0, 0,
    )


cdef inline double most_short(const Catalogue* items, Py_ssize_t i, bint whole) noexcept nogil:
    """Whole units may meet a target exactly, and rounding must not decide that."""
    cdef double share = 1 - given(items, MIN_FILL_RATE, i)
    return INFINITY if share == 1 else share + whole * min(1e-13, 1e-6 * share)


cdef inline double set_goal(
    Goal* goal, const Catalogue* items, Py_ssize_t i, const Exact* item, Prices prices
) noexcept nogil:
    """Return the money that one unit of its values stands for."""
    cdef double tied = given(items, UNIT_COST, i), costs = 1
    if prices.budget < INFINITY:
        tied *= prices.budget
    elif tied > 0:
        costs = 0
    cdef double unit = costs * given(items, HOLDING_COST, i) + tied
    goal.peak = 0 if items.form.average else tied / unit
    goal.stock = 1 if items.form.average else costs * given(items, HOLDING_COST, i) / unit
    goal.orders = costs * given(items, ORDER_COST, i) / unit
    goal.backorders = costs * given(items, WAITING_COST, i) / unit
    goal.short = min(DEAREST, (
        costs * given(items, SHORTAGE_COST, i) * item.demand + prices.target * fill_weight(items, i)
    ) / unit)
    goal.most_short = most_short(items, i, item.whole > 0)
    return unit


cdef inline double ordered_from(const Exact* item) noexcept nogil:
    """The position from which the density of X1 gains steadily on that of X0."""
    if item.per_lap == 0 or item.both.form == CERTAIN or item.lead.variance + item.lead.mean == 0:
        return -INFINITY
    cdef double first = item.lead.variance, second = item.both.variance
    if item.both.form != BELL:
        first, second = first / item.lead.mean, second / item.both.mean
    cdef double lead = item.lead.mean * second - item.both.mean * first * (1 + 1e-12)
    if lead <= 0:
        return -INFINITY
    return lead / (second - first) if second > first else INFINITY


cdef inline void survey(Landscape* land) noexcept nogil:
    """Find out whether g has a single minimum, from the least r on."""
    cdef Exact* item = land.item
    cdef Goal* goal = &land.goal
    cdef double start = ordered_from(item), lowest = goal.points.least
    cdef bint convex = goal.short * (item.per_lap or 1e300) <= 0.5 * (goal.stock + goal.backorders)
    goal.humped = start > lowest
    land.plain = (convex and goal.most_short == INFINITY) or (
        start < 0 and goal.peak <= goal.backorders and (item.both.form != BELL or not item.per_lap)
    )
    land.lowest.levels = Levels(0, 0, 0, 0)
    goal.single = land.plain
    if land.plain:
        return
    cdef Losses lead = losses_at(&item.lead, lowest)
    cdef Losses both = losses_at(&item.both, lowest) if item.per_lap else lead
    land.lowest = edge_of(item, &lead, &both)
    land.plain = not goal.humped and (
        slope_of(goal, &land.lowest.slopes) <= 0 <= land.lowest.slopes.short or (
            both.density >= lead.density and lead.cdf > 0.1 if item.per_lap
            else lowest >= item.lead.mean - item.lead.scale
        )
    )
    goal.single = land.plain or convex


cdef inline Choice hunt_for(
    Hunt* hunt, const Catalogue* items, Py_ssize_t i, const Choice* last, double unit
) noexcept nogil:
    cdef Exact* item = hunt.land.item
    cdef Goal* goal = &hunt.land.goal
    cdef double point = last.level, quantity = last.quantity
    survey(&hunt.land)
    if goal.backorders == 0 and goal.short * (item.per_lap or 1e300) <= 0.5 * goal.stock:
        point = goal.points.least if goal.most_short == INFINITY else point
    if quantity == 0:
        quantity = sqrt(2 * goal.orders * item.demand / (1 + goal.peak))
        point = rint(item.both.mean + item.both.sd) if item.whole else item.both.mean + item.both.sd
    find_best(hunt, quantity, point)
    cdef Choice choice = choice_of(
        items, i, item, hunt.best.point, hunt.best.quantity, &hunt.best.levels,
        hunt.best.orders.units,
    )
    choice.slack = hunt.slack * unit
    choice.effort = 30 + item.windows * (1 if item.both.table else 4)
    return choice


cdef Choice choose_exact(
    const Catalogue* items, Py_ssize_t i, const Limits* limits, Prices prices, const Choice* last
) noexcept nogil:
    """The least Lagrangian within the limits. `last`, if its Q is above 0, is a first guess."""
    cdef Entry tables[3 * TABLE_SIZE]
    cdef Exact item
    cdef Hunt hunt
    cdef Goal* goal = &hunt.land.goal
    load(&item, items, i)
    if item.demand == 0:
        return choice_above(items, i, limits.level.least, 0)
    cdef double unit = set_goal(goal, items, i, &item, prices)
    goal.points = limits.level
    if item.whole:
        goal.points.most = min(goal.points.most, MOST_WHOLE)
        if min(item.both.mean, 1.0) * (
            goal.backorders + (item.per_lap or 1) * (goal.short + 10 / goal.most_short)
        ) < TABLE_WEIGHT:
            tabulate(&item.lead, tables)
            if item.per_lap:
                tabulate(&item.both, tables + <int>TABLE_SIZE)
                tabulate(&item.review, tables + 2 * <int>TABLE_SIZE)
    hunt.land.item = &item
    hunt.quantities = limits.quantity
    hunt.step = pack_of(items, i)
    cdef Choice best = hunt_for(&hunt, items, i, last, unit)

    # Far below the demand the formula's fill rate may be negative. It counts as 0 there, so a
    # policy that meets nothing may cost less than it seemed.
    cdef double value = hunt.best.value, short = goal.short
    if short == 0 or goal.most_short < INFINITY or not goal.humped and (
        item.both.form != BELL and ordered_from(&item) < 0
    ) or value <= short + goal.peak * (goal.points.least - item.lead.mean):
        return best
    goal.short = 0
    cdef Choice idle = hunt_for(&hunt, items, i, &best, unit)
    idle.slack = best.slack = max(idle.slack, best.slack)
    best.effort = idle.effort
    return idle if hunt.best.value + short * share_short(&hunt.best.levels) < value else best


cdef Choice choice_above(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil:
    """This choice, with r raised if the item's fill-rate target needs that."""
    cdef Exact item
    load(&item, items, i)
    cdef Goal goal = Goal(
        0, 1, 0, 0, 0, most_short(items, i, item.whole > 0), Interval(point, INFINITY), True, False
    )
    cdef Window window
    if item.demand > 0:
        window = lowest_window(&item, goal, quantity, point)
    else:
        window = idle_window(&item, point, quantity)
    return choice_of(
        items, i, &item, window.point, quantity, &window.mean, orders_at(&item, quantity).units
    )


cdef inline Window idle_window(Exact* item, double point, double quantity) noexcept nogil:
    """Without demand nothing is short, and Q may be 0."""
    cdef Window window = window_at(item, point, quantity or 1)
    if quantity == 0:
        window.mean = window.low.levels
    window.mean.short = 0
    return window


cdef Figures figures_of(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil:
    cdef Exact item
    load(&item, items, i)
    cdef Window window = (
        window_at(&item, point, quantity) if item.demand > 0
        else idle_window(&item, point, quantity)
    )
    cdef double safety = point - item.lead.mean - item.demand * item.period
    return Figures(
        min(max(window.mean.met, 0.0), 1.0) if window.mean.short > 0.5
        else 1 - share_short(&window.mean),
        share_short(&window.mean), losses_at(&item.both, point).cdf, window.mean.stock,
        window.mean.backorders,
        orders_at(&item, quantity).units / quantity if item.demand > 0 else 0,
        safety, safety / item.both.sd if item.both.sd > 0 else 0,
    )


cdef double expected_excess(bint counts, double mean, double variance, double x) noexcept nogil:
    """E(X - x)+, under the negative binomial or the gamma law."""
    cdef Law law = law_of(COUNTED if counts else SKEWED, mean, variance)
    cdef Entry table[TABLE_SIZE]
    if x < TABLE_SIZE // 8:  # it serves for one value only
        tabulate(&law, table)
    return losses_at(&law, x).loss


def beta_tails(double a, double b, double x, double y, double gap):
    """Both tails of the incomplete beta function, for the tests."""
    cdef Shape shape = shape_of(a)
    cdef Tails at = incomplete_beta(&shape, b, x, y, gap)
    return at.lower, at.upper


def gamma_tails(double a, double x):
    """The same for the incomplete gamma function."""
    cdef Shape shape = shape_of(a)
    cdef Tails at = incomplete_gamma(&shape, x, a - x)
    return at.lower, at.upper
