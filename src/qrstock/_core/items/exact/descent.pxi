# From a guess at r and Q to a local minimum of an exact item's Lagrangian.

from libc.math cimport INFINITY, fabs, log, pow, rint, sqrt

from ..choice cimport Interval, contains

cdef extern from *:
    const double WHOLE_TOLERANCE "1e-11"  # of the Lagrangian
    const double REAL_TOLERANCE "1e-9"  # r is only so precise
    const double FLAT "1e-10"  # a slope in ln Q counts as 0 below this share of the Lagrangian
    const double MANY_STEPS "500.0"  # a Q of more packs than this is treated as continuous
    const double MANY_UNITS "1e5"  # in a larger value, a count's rounding is that of a real
    # It is assumed, and not proved, that a smooth minimum has no rival within this factor of its Q.
    const double SAME_VALLEY "1.1"


cdef enum:
    MOST_DESCENTS = 60  # a cold start takes about four
    MOST_JOINT_STEPS = 8  # a warm start takes two or three


cdef struct QuantitySearch:
    ExactItem* item
    Objective objective
    Interval quantities
    double step  # between two of them; 0 for none
    Trial best
    Interval trusted  # holds nothing better than `best`
    double allowance  # by so much a rival may be better, and yet not be sought
    double slack  # how much better some Q might still be


cdef inline double nearest_allowed(const QuantitySearch* search, double quantity) noexcept nogil:
    if search.step > 0:
        quantity = search.step * rint(quantity / search.step)
    return min(max(quantity, search.quantities.least), search.quantities.most)


cdef inline double size_of_terms(const QuantitySearch* search, const Trial* trial) noexcept nogil:
    """The size of the value's terms before they cancel. A share of Q keeps it above 0."""
    return fabs(trial.value) + 1e-3 * trial.quantity + search.objective.peak * (
        fabs(trial.window.point - search.item.lead_time_demand.mean) + trial.quantity
    )


cdef inline double rounding_of(const QuantitySearch* search) noexcept nogil:
    """The rounding error of the best value."""
    cdef double size = size_of_terms(search, &search.best)
    if search.item.counted and size < MANY_UNITS:
        return WHOLE_TOLERANCE * size
    return REAL_TOLERANCE * size


cdef inline void try_near(
    QuantitySearch* search, double quantity, const Trial* near, Trial* trial
) noexcept nogil:
    cdef double guess = near.window.point - near.drift * (quantity - near.quantity)
    if search.item.counted:
        guess = rint(guess)
    try_quantity(search.item, &search.objective, quantity, guess, trial)


cdef struct Guess:
    # At r and Q.
    double point, quantity


cdef inline Guess approach_jointly(QuantitySearch* search, Guess policy) noexcept nogil:
    """Newton's method on a real r and Q at once, for as long as no limit is in the way.

    It spares the nested search an inner loop at each Q, and leaves it only the checking.
    """
    cdef ExactItem* item = search.item
    cdef const Objective* objective = &search.objective
    cdef double enough = 0.5 * max(objective.accuracy, FLAT)
    cdef double by_point, by_quantity, rise, fall, curvature, point_step, quantity_step
    cdef const Window* window
    cdef Orders orders
    for _ in range(MOST_JOINT_STEPS):
        window = window_at(item, policy.point, policy.quantity)
        if window.mean.short > 0.99 * objective.most_short:
            break
        orders = orders_at(item, policy.quantity)
        # Q times the Lagrangian's two slopes.
        by_point = policy.quantity * slope_of(objective, &window.slopes)
        by_quantity = (
            value_of(objective, &window.top.levels) - value_of(objective, &window.mean)
            + objective.orders * (orders.slope_above - orders.units / policy.quantity)
            + objective.peak * policy.quantity
        )
        if max(fabs(by_point), fabs(by_quantity)) <= (
            enough * policy.quantity * charge_of(objective, &window.slopes) * 0.5
        ):
            break

        rise = slope_of(objective, &window.top.slopes)
        fall = -slope_of(objective, &window.bottom.slopes)
        curvature = rise * fall / (rise + fall) + objective.peak - objective.orders * orders.bend
        if not (rise > 0 and fall > 0 and curvature > 0):
            break
        quantity_step = (by_point * rise / (rise + fall) - by_quantity) / curvature
        point_step = -(by_point + rise * quantity_step) / (rise + fall)
        if not (
            fabs(quantity_step) < 0.5 * policy.quantity
            and fabs(point_step) < item.protection_demand.sd
            and contains(search.quantities, policy.quantity + quantity_step)
            and contains(objective.points, policy.point + point_step)
        ):
            break
        policy = Guess(policy.point + point_step, policy.quantity + quantity_step)
    return policy


cdef struct Tradeoff:
    # Q^2 times what a larger Q adds in stock and shortage, and what it saves in orders.
    double quantity, added, saved


cdef inline Tradeoff tradeoff_of(const Objective* objective, const Trial* trial) noexcept nogil:
    cdef const Orders* orders = &trial.orders
    cdef double half = 0.5 * trial.quantity
    return Tradeoff(
        quantity=trial.quantity,
        added=half * (trial.slope_above + trial.slope_below) - trial.total,
        saved=objective.orders * (orders.units - half * (orders.slope_above + orders.slope_below)),
    )


cdef inline double next_quantity(
    const Objective* objective, const Trial* trial, const Tradeoff* last, double stride
) noexcept nogil:
    """Newton's or the secant's step on ln(added / saved), as a function of ln Q.

    Q changes by a factor of at most `stride`.
    """
    cdef Tradeoff now = tradeoff_of(objective, trial)
    cdef double quantity = trial.quantity, power, curvature
    if trial.value == INFINITY:
        return quantity * stride
    if not (now.added > 0 and now.saved > 0):
        return quantity * stride if now.saved > now.added else quantity / stride
    if 0.5 * quantity < last.quantity < 2 * quantity and last.added > 0 and last.saved > 0:
        power = log(now.added / now.saved * last.saved / last.added) / log(quantity / last.quantity)
    else:
        curvature = trial.rise * (1 - trial.drift) + objective.peak
        power = quantity * quantity * (
            curvature / now.added - objective.orders * trial.orders.bend / now.saved
        )
    power = min(power, 4.0) if power > 0.25 else 0.25
    return quantity * min(max(pow(now.saved / now.added, 1 / power), 1 / stride), stride)


cdef inline int downhill(const QuantitySearch* search, const Trial* trial) noexcept nogil:
    """1 if a larger Q is better, -1 if a smaller one is, and 0 at a minimum."""
    cdef const Objective* objective = &search.objective
    cdef double value = (trial.total + objective.orders * trial.orders.units) / trial.quantity
    cdef double flat = max(objective.accuracy, FLAT) * size_of_terms(search, trial)
    if trial.value == INFINITY or (
        trial.slope_above + objective.orders * trial.orders.slope_above < value - flat
    ):
        return 1 if trial.quantity < search.quantities.most else 0
    if trial.slope_below + objective.orders * trial.orders.slope_below > value + flat:
        return -1 if trial.quantity > search.quantities.least else 0
    return 0


cdef inline void descend(QuantitySearch* search, Trial trial) noexcept nogil:
    """Follow the slope in Q to a local minimum, and trust the quantities around a smooth one."""
    cdef double too_small = 0, too_large = INFINITY, half_step = 0.5 * search.step
    cdef double stride = 4, wanted, tie
    cdef Tradeoff last = Tradeoff(0, 0, 0)
    cdef bint smooth = True
    cdef int direction
    for _ in range(MOST_DESCENTS):
        smooth &= trial.has_tangent and not is_sawtoothed(search.item, &trial)
        # Cost is flat at a minimum, so a later trial wins a tie.
        tie = 0 if search.step > 0 else rounding_of(search)
        if trial.value <= search.best.value + tie:
            search.best = trial
        direction = downhill(search, &trial)
        if direction == 0:
            break

        wanted = next_quantity(&search.objective, &trial, &last, stride)
        if 0.27 * trial.quantity < wanted < 3.7 * trial.quantity:
            stride = 4
        else:  # a step of about fourfold or more shows that the minimum is still far off
            stride = min(stride * stride, 1e6)
        if direction > 0:
            too_small = trial.quantity
            wanted = nearest_allowed(search, max(wanted, too_small + search.step))
        else:
            too_large = trial.quantity
            wanted = nearest_allowed(search, min(wanted, too_large - search.step))
        if not too_small + half_step < wanted < too_large - half_step:
            if too_small == 0 or too_large == INFINITY:
                break
            wanted = nearest_allowed(search, sqrt(too_small * too_large))
            if not too_small + half_step < wanted < too_large - half_step:
                break
        if search.step == 0 and fabs(wanted - trial.quantity) < 1e-8 * wanted:
            break
        last = tradeoff_of(&search.objective, &trial)
        try_near(search, wanted, &trial, &trial)
    else:
        return
    if smooth and trial.quantity > MANY_STEPS * search.step:
        search.trusted = Interval(trial.quantity / SAME_VALLEY, trial.quantity * SAME_VALLEY)
