# One Q with its best r, and what that shows of every other Q.
#
# Let S(Q) be the least integral of g over a window. If the window holds just the positions at which
# g lies below some level, then the tangent with that slope lies under S everywhere. A fill-rate
# target that binds acts as a higher shortage cost, and gives such a tangent too.

from libc.math cimport INFINITY

from ..choice cimport Choice

cdef extern from *:
    const double NONE_SHORT "1e-14"  # rounding, in a share of demand


cdef struct Trial:
    double quantity
    Orders orders
    bint tried  # if not, it is an end of the range of Q, and has at most the two above

    Window window
    double value  # the Lagrangian; infinite if no r meets the target
    # S(Q), from which the lower bounds come: Q times the Lagrangian without the cost of the orders.
    # A fill-rate target that binds is replaced by its multiplier.
    double total
    double slope_below, slope_above  # of the total
    double rise, fall  # of g, at the window's top and bottom
    double drift  # how far r falls for each unit that Q grows
    bint has_tangent  # the slopes give lines under every other total
    bint held  # a limit on the share short sets r


cdef inline Choice choice_from(const ExactItem* item, const Trial* trial) noexcept nogil:
    return choice_of(
        item, trial.window.point, trial.quantity, &trial.window.mean, trial.orders.units
    )


cdef inline bint is_sawtoothed(const ExactItem* item, const Trial* trial) noexcept nogil:
    """Whether a whole r overshoots the target, by an amount that differs from one Q to the next."""
    return item.counted and trial.held


cdef inline bint is_held(
    const ExactItem* item, const Objective* objective, const Window* window
) noexcept nogil:
    """Whether the limit on the share short, and not the least r, keeps r from falling."""
    return window.point > objective.points.least and window.slopes.short > 0 and (
        is_on_target(item, objective, window)
    )


cdef inline double balancing_cost(const Objective* objective, const Window* window) noexcept nogil:
    """The shortage cost at which the window's two ends cost the same."""
    return objective.short + slope_of(objective, &window.slopes) / window.slopes.short


cdef inline bint is_lowest_position_dearer(
    const ExactItem* item, const Objective* objective, double level
) noexcept nogil:
    """Whether g stays above this level on the far side of its hump."""
    cdef StockFigures lowest = objective.lowest.levels
    if objective.dips_below_zero:  # g may dip again where nothing is met
        lowest.short = min(lowest.short, 1.0)
        lowest.backorders = 0
    cdef double value = value_of(objective, &lowest) + least_value(item, objective)
    if item.counted:  # a window starts above r
        value += slope_of(objective, &objective.lowest.slopes)
    return value >= level


cdef inline void describe(
    const ExactItem* item, Objective* objective, const Window* window, double shortage_cost,
    double limit, Trial* trial,
) noexcept nogil:
    """Fill the trial, where a `limit` on the share short acts as this `shortage_cost`."""
    cdef double quantity = window.quantity, own_cost = objective.short
    # The multiplier is charged only on the share short beyond the limit.
    cdef double refund = (shortage_cost - own_cost) * limit
    cdef double peak = peak_value(item, objective, window.point, quantity)
    cdef bint above_least = window.point > objective.points.least
    trial.window = window[0]
    trial.value = window_value(item, objective, window)
    trial.held = shortage_cost != own_cost

    objective.short = shortage_cost
    cdef double top = value_of(objective, &window.top.levels) + peak
    cdef double bottom = top - quantity * slope_of(objective, &window.slopes)
    trial.total = quantity * (value_of(objective, &window.mean) + peak - refund)
    trial.rise = slope_of(objective, &window.top.slopes)
    trial.fall = -slope_of(objective, &window.bottom.slopes)
    if not above_least:
        trial.drift = 0
    elif trial.rise > 0 and trial.fall > 0:
        trial.drift = trial.rise / (trial.rise + trial.fall)
    else:
        trial.drift = 0.5
    # A wider window adds the cheaper position beside it, and a narrower drops its dearer end.
    cdef double added, dropped
    if item.counted:
        added = min(top + trial.rise, bottom if above_least else INFINITY)
        dropped = max(top, bottom - trial.fall)
    elif window.point < objective.points.most:  # where the two ends would meet at the very best r
        added = dropped = top + trial.drift * (bottom - top)
    else:
        added = dropped = top
    trial.has_tangent = (trial.held or window.point < objective.points.most) and (
        objective.always_unimodal
        or above_least and is_lowest_position_dearer(item, objective, max(added, dropped))
    )
    objective.short = own_cost
    trial.slope_above = added + objective.peak * quantity - refund
    trial.slope_below = dropped + objective.peak * (quantity - item.unit) - refund


cdef inline void describe_minimum(
    const ExactItem* item, Objective* objective, const Window* window, Trial* trial
) noexcept nogil:
    cdef double shortage_cost = objective.short, limit = 0
    if is_held(item, objective, window) and balancing_cost(objective, window) > shortage_cost:
        shortage_cost = balancing_cost(objective, window)
        limit = objective.most_short
    describe(item, objective, window, shortage_cost, limit, trial)


cdef inline void stop_at_full_service(
    ExactItem* item, Objective* objective, double quantity, double point, Trial* trial
) noexcept nogil:
    """Where X0 has the longer tail the formula passes a fill rate of 1, which gains nothing."""
    cdef Objective full = objective[0]
    cdef double shortage_cost = 0
    full.short = 0
    full.most_short = NONE_SHORT
    full.unimodal = True
    cdef const Window* window = best_window(item, &full, quantity, point)
    cdef bint held = is_held(item, &full, window)
    if held:
        shortage_cost = min(max(balancing_cost(&full, window), 0.0), objective.short)
    describe(item, objective, window, shortage_cost, 0, trial)
    trial.held = held
    if is_sawtoothed(item, trial):  # one unit less falls just short of full service
        window = window_at(item, window.point - 1, quantity)
        if window.mean.short <= objective.most_short and (
            window_value(item, objective, window) < trial.value
        ):
            trial.window = window[0]
            trial.value = window_value(item, objective, window)


cdef inline void compare_with_first_minimum(
    ExactItem* item, Objective* objective, double quantity, double point, Trial* trial
) noexcept nogil:
    """Keep the better of the minima on the two sides of a hump, and the lower of their totals."""
    cdef Trial other
    describe_minimum(item, objective, first_minimum(item, objective[0], quantity, point), &other)
    other.has_tangent = False
    other.held = trial.held = other.held or trial.held
    other.total = trial.total = min(other.total, trial.total, quantity * other.value)
    if other.value < trial.value:
        trial[0] = other


cdef inline void try_quantity(
    ExactItem* item, Objective* objective, double quantity, double guess, Trial* trial
) noexcept nogil:
    """Fill the trial, from a guess at r."""
    cdef const Window* window = best_window(item, objective, quantity, guess)
    cdef double point = window.point
    if window.mean.short < 0 < objective.short:
        stop_at_full_service(item, objective, quantity, point, trial)
    else:
        describe_minimum(item, objective, window, trial)
    if not (trial.has_tangent or objective.unimodal or point == objective.points.least):
        compare_with_first_minimum(item, objective, quantity, point, trial)
    trial.quantity = quantity
    trial.tried = True
    trial.orders = orders_at(item, quantity)
    trial.value += objective.orders * trial.orders.units / quantity
    if trial.window.mean.short > objective.most_short:
        trial.value = INFINITY
