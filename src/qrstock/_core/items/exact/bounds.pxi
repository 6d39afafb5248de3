# Lower bounds on an exact item's Lagrangian, for the quantities between two trials.
#
# Q times the Lagrangian is the cost of the orders plus a trial's total. The first is concave, and
# so lies above its chords. The second lies above the trials' tangents, where they have any; where
# they have none, its curvature is taken to be at most what the stock and the peak give it. That
# last bound is checked by enumeration in the tests, and is not proved.

from libc.math cimport INFINITY, sqrt

from ..choice cimport Interval


cdef struct Range:
    # The quantities between two trials.
    const Trial* left
    const Trial* right
    Interval span  # those that are allowed, and have not been tried


cdef struct Bound:
    double excess  # the least of Q (Lagrangian - ceiling)
    double quantity  # where that is


cdef inline Range range_between(
    const QuantitySearch* search, const Trial* left, const Trial* right
) noexcept nogil:
    cdef Interval span = Interval(left.quantity, right.quantity)
    if left.tried:
        span.least += search.step
    if right.tried:
        span.most -= search.step
    return Range(left, right, span)


cdef inline bint is_empty(const QuantitySearch* search, const Range* between) noexcept nogil:
    """If some Q cannot meet the fill-rate target, no smaller one can."""
    cdef double width = between.span.most - between.span.least
    if between.right.tried and between.right.value == INFINITY:
        return True
    return width <= (-0.5 * search.step if search.step > 0 else 1e-10 * between.span.most)


cdef inline void set_lower_end(QuantitySearch* search, double ceiling, Trial* end) noexcept nogil:
    """Below this end, the orders alone cost more than the ceiling."""
    cdef const Objective* objective = &search.objective
    cdef double room = ceiling - least_value(search.item, objective)
    cdef double quantity = search.quantities.least
    if room > 0:
        quantity = nearest_allowed(search, 0.9 * objective.orders * search.best.orders.units / room)
    end.tried = False
    end.quantity = quantity
    end.orders = orders_at(search.item, quantity)
    if quantity > search.quantities.least and objective.orders * end.orders.units < room * quantity:
        end.quantity = search.quantities.least
        end.orders = orders_at(search.item, end.quantity)


cdef inline void set_upper_end(QuantitySearch* search, double ceiling, Trial* end) noexcept nogil:
    """Above this end the stock alone does: it is at least the mean position less that of X1."""
    cdef const Objective* objective = &search.objective
    cdef double room = ceiling + search.item.protection_demand.mean - objective.points.least
    end.tried = False
    end.quantity = nearest_allowed(
        search, search.step + room / (0.5 * objective.stock + objective.peak)
    )


cdef inline double tangent_at(const Trial* trial, double quantity) noexcept nogil:
    if not (trial.tried and trial.has_tangent):
        return -INFINITY
    cdef double slope = trial.slope_above if quantity > trial.quantity else trial.slope_below
    return trial.total + slope * (quantity - trial.quantity)


cdef enum Support:  # what lies under the total
    TANGENTS
    PARABOLA  # through both trials
    # Where a limit starts to hold r. Any policy can be widened to the right trial's Q, which keeps
    # its target and adds at most `bend` a unit. So value(Q) >= value(right) - bend (right - Q).
    CORNER


cdef inline Support support_of(const Range* between) noexcept nogil:
    cdef const Trial* left = between.left
    cdef const Trial* right = between.right
    if not (left.tried and right.tried) or left.value == INFINITY:
        return TANGENTS
    if left.has_tangent and right.has_tangent:
        return TANGENTS
    return PARABOLA if left.held == right.held else CORNER


cdef inline Bound bound_within(
    const QuantitySearch* search, const Range* between, double ceiling
) noexcept nogil:
    """The bound is convex, so it is least at an end of the span or at its one turning point."""
    cdef const Objective* objective = &search.objective
    cdef const Trial* left = between.left
    cdef const Trial* right = between.right
    cdef Support support = support_of(between)
    cdef double width = right.quantity - left.quantity
    cdef double bend = 0.5 * objective.stock + objective.peak
    cdef double order_slope = 0, total_slope = 0, tooth = 0, turning = between.span.least
    if right.tried and width > 0:
        order_slope = objective.orders * (right.orders.units - left.orders.units) / width
    if left.tried and right.tried:
        total_slope = (right.total - left.total) / width
        # A whole r may overshoot its target by a unit, which costs at most stock + peak = 1.
        if search.item.counted and left.held:
            tooth = 1
        if support == PARABOLA:
            turning = left.quantity + 0.5 * width - (
                (order_slope + total_slope - tooth - ceiling) / (2 * bend)
            )
        elif support == CORNER:
            turning = 0.5 * (
                right.quantity - (right.total / right.quantity + order_slope - ceiling) / bend
            )
        elif left.has_tangent and right.has_tangent and right.slope_below > left.slope_above:
            turning = left.quantity + width * (right.slope_below - total_slope) / (
                right.slope_below - left.slope_above
            )

    cdef double candidates[3]
    candidates[0] = min(max(turning, between.span.least), between.span.most)
    candidates[1] = between.span.least
    candidates[2] = between.span.most
    cdef Bound bound = Bound(INFINITY, between.span.least)
    cdef double at, total
    for at in candidates:
        if support == TANGENTS:
            total = max(tangent_at(left, at), tangent_at(right, at))
        elif support == CORNER:
            total = at * (right.total / right.quantity - bend * (right.quantity - at))
        else:
            total = left.total - tooth * at + (at - left.quantity) * (
                total_slope - bend * (right.quantity - at)
            )
        total += objective.orders * left.orders.units + order_slope * (at - left.quantity)
        if total - ceiling * at < bound.excess:
            bound = Bound(total - ceiling * at, at)
    return bound


cdef inline double split_of(
    const QuantitySearch* search, const Range* between, double wanted
) noexcept nogil:
    """The next Q to try: near the one that is wanted, but not so near an end as to gain little."""
    cdef const Trial* left = between.left
    cdef const Trial* right = between.right
    cdef double margin = 0.2 * (right.quantity - left.quantity)
    if not left.tried:
        return left.quantity
    if not right.tried:
        return nearest_allowed(search, min(2 * left.quantity, right.quantity))
    if left.value == INFINITY or (right.quantity > 1000 * left.quantity and not left.has_tangent):
        wanted = sqrt(left.quantity * right.quantity)
    else:
        wanted = min(max(wanted, left.quantity + margin), right.quantity - margin)
    return nearest_allowed(
        search, min(max(wanted, left.quantity + search.step), right.quantity - search.step)
    )


cdef inline void try_within(
    QuantitySearch* search, const Range* between, double wanted, Trial* trial
) noexcept nogil:
    """Split the range, with a guess at r from the nearer of its trials."""
    cdef double quantity = split_of(search, between, wanted)
    cdef const Trial* near = between.left
    if between.right.tried and (
        not near.tried or near.value == INFINITY
        or between.right.quantity - quantity < quantity - near.quantity
    ):
        near = between.right
    try_near(search, quantity, near, trial)
