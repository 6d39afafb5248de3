# The best reorder point for a given Q, by Newton's method within a bracket.
#
# The mean of g over a window has at most two minima in r: at the least r allowed, and where g(r +
# Q) last climbs past g(r). A fill-rate target may hold r higher.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, floor, log

cdef extern from *:
    const double POINT_TOLERANCE "1e-10"
    const double BALANCE_TOLERANCE "1e-6"  # between the gain and the charge, at a minimum
    const double VALLEY_TOLERANCE "1e-3"  # a dip that is narrower than this gains nothing


cdef enum:
    MOST_POINTS = 300  # Newton takes about three, and bisection 60


cdef struct Balance:
    # What a higher r saves and costs, and how fast each of those grows with r.
    double gain, charge
    double more_gain, more_charge


cdef inline Balance balance_at(const Objective* objective, const Window* window) noexcept nogil:
    cdef const Slopes* top = &window.top.slopes
    cdef const Slopes* bottom = &window.bottom.slopes
    return Balance(
        gain=gain_of(objective, &window.slopes), charge=charge_of(objective, &window.slopes),
        more_gain=(gain_of(objective, top) - gain_of(objective, bottom)) / window.quantity,
        more_charge=objective.stock * (top.stock - bottom.stock) / window.quantity,
    )


cdef inline bint pays(const Objective* objective, double gain, double charge) noexcept nogil:
    """Far below the demand, both may underflow."""
    return gain > charge or (charge == 0 and objective.backorders + objective.short > 0)


cdef inline double rise_of(const Objective* objective, const Slopes* slopes) noexcept nogil:
    """The slope of g, less that far below the demand."""
    return (objective.stock + objective.backorders) * slopes.stock - objective.short * slopes.short


cdef inline bint is_before_valley(const Objective* objective, const Window* window) noexcept nogil:
    """Whether the slope of g has yet to start rising, so that a minimum may lie higher up."""
    if objective.dips_below_zero and (
        window.bottom.levels.met <= 0 and window.bottom.slopes.short <= 0
    ):
        return True
    return window.mean.met <= 0 or rise_of(objective, &window.top.slopes) <= min(
        rise_of(objective, &window.bottom.slopes), 0.0
    )


cdef inline double step_to_balance(const Balance* balance, bint upwards) noexcept nogil:
    """Newton's step on ln(gain / charge). Where that has no slope, the step is endless."""
    cdef double rate
    if balance.gain > 0 and balance.charge > 0:
        rate = balance.more_charge / balance.charge - balance.more_gain / balance.gain
        if 0 < rate < INFINITY:
            return log(balance.gain / balance.charge) / rate
    return INFINITY if upwards else -INFINITY


cdef inline double step_to_target(const Objective* objective, const Window* window) noexcept nogil:
    """Newton's step on the logarithm of the share that is short."""
    cdef double short = window.mean.short
    if objective.most_short == INFINITY or not window.slopes.short > 0:
        return INFINITY if short > objective.most_short else -INFINITY
    if short > 0:
        return short * log(short / objective.most_short) / window.slopes.short
    return (short - objective.most_short) / window.slopes.short


cdef inline double breadth_of(const ExactItem* item, const Window* window) noexcept nogil:
    """The scale on which a change of r is small or large."""
    return window.quantity + min(item.protection_demand.sd, window.point)


cdef inline double resolution(const ExactItem* item, const Window* window) noexcept nogil:
    """The least change of r that matters."""
    if item.counted:
        return 1
    return 4 * DBL_EPSILON * window.point + POINT_TOLERANCE * breadth_of(item, window)


cdef inline bint is_on_target(
    const ExactItem* item, const Objective* objective, const Window* window
) noexcept nogil:
    """Whether any lower r would miss the fill-rate target."""
    cdef double lower_by = 1 if item.counted else 100 * resolution(item, window)
    return window.mean.short + lower_by * window.slopes.short > objective.most_short


cdef inline bint is_located(
    const ExactItem* item, const Objective* objective, const Window* window,
    const Balance* balance, double step, double target_step,
) noexcept nogil:
    """Whether a real r is as near its best as was asked. A target is always met to the digit."""
    cdef double near = resolution(item, window)
    if window.mean.short > objective.most_short:
        return False
    if target_step > step:
        return fabs(target_step) <= near
    return fabs(step) <= near + objective.accuracy * breadth_of(item, window) and (
        fabs(balance.gain - balance.charge)
        < max(BALANCE_TOLERANCE, objective.accuracy) * balance.charge
    )


cdef inline bint should_rise(
    const ExactItem* item, const Objective* objective, const Window* window, const Balance* balance
) noexcept nogil:
    if window.mean.short > objective.most_short:
        return True
    if item.counted:  # the balance is that of the step from r - 1
        return pays(
            objective, balance.gain + balance.more_gain, balance.charge + balance.more_charge
        )
    return pays(objective, balance.gain, balance.charge)


cdef inline const Window* best_window(
    ExactItem* item, const Objective* objective, double quantity, double point
) noexcept nogil:
    """The highest minimum, from a first guess. Only `points.most` can make it miss the target."""
    cdef double too_low = -INFINITY, high_enough = INFINITY
    cdef double width = item.protection_demand.sd + quantity, longest_step = width
    cdef double overshoot = 0.25  # past the target, in units of the resolution
    cdef double step, target_step, near, narrow = 0
    cdef bint gaining, upwards, before_valley
    cdef const Window* window = NULL
    cdef Balance balance
    if objective.backorders + objective.short == 0 and objective.most_short == INFINITY:
        point = objective.points.least
    for _ in range(MOST_POINTS):
        point = min(max(point, objective.points.least), objective.points.most)
        window = window_at(item, point, quantity)
        near = resolution(item, window)
        balance = balance_at(objective, window)
        gaining = pays(objective, balance.gain, balance.charge)
        upwards = should_rise(item, objective, window, &balance)
        before_valley = not (upwards or objective.unimodal) and is_before_valley(objective, window)
        upwards |= before_valley
        if upwards:
            if point >= objective.points.most:
                return window
            too_low = point
            narrow = VALLEY_TOLERANCE * width if before_valley else 0
        else:
            if point <= objective.points.least:
                return window
            if item.counted and (gaining or is_on_target(item, objective, window)):
                return window
            high_enough = point
        if high_enough - too_low <= max(near, narrow):
            break

        step = INFINITY if before_valley else step_to_balance(&balance, gaining)
        target_step = step_to_target(objective, window)
        if item.counted:
            step = max(floor(step), ceil(target_step))
        elif is_located(item, objective, window, &balance, step, target_step):
            return window
        else:  # aim just past the target, and further each time that rounding defeats this
            step = max(step, target_step + overshoot * near)
            if fabs(step) < 16 * overshoot * near:
                overshoot *= 2
        step = max(step if upwards else -step, 1.0 if item.counted else overshoot * near)
        if step >= longest_step:
            step = ceil(longest_step) if item.counted else longest_step
            longest_step *= 4
        point += step if upwards else -step
        if not too_low < point < high_enough:
            point = 0.5 * (too_low + high_enough)
            if item.counted:
                point = floor(point)
    return window_at(item, high_enough, quantity) if high_enough < INFINITY else window


cdef inline const Window* lowest_window(
    ExactItem* item, Objective objective, double quantity, double point
) noexcept nogil:
    """The lowest that meets the target. With nothing to gain there is no second minimum to seek."""
    objective.backorders = objective.short = 0
    objective.unimodal = True
    return best_window(item, &objective, quantity, point)


cdef inline const Window* first_minimum(
    ExactItem* item, Objective objective, double quantity, double point
) noexcept nogil:
    """The lowest window, or the dip that a waiting cost may give g before its hump."""
    cdef const Window* lowest = lowest_window(item, objective, quantity, point)
    if not (objective.dips_below_zero and objective.backorders > 0):
        return lowest
    objective.unimodal = True  # so that the search stops at the nearest minimum
    return best_window(item, &objective, quantity, lowest.point)
