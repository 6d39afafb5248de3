# The best (r, Q) under lost sales, by a local search: Newton's on r, inside a pattern search on Q.
#
# The cost falls by a jump wherever r reaches a multiple of Q, since one more order can then be on
# its way. So the multiples beside a minimum are tried too. Nothing is proven.

from libc.math cimport INFINITY, ceil, fabs, floor, log, rint, sqrt

from ..choice cimport (
    Choice, Choices, Interval, Prices, Response, append, blocked, contains, direction_of,
    priced_cost,
)

cdef extern from *:
    const double PROBE "0.01"  # the step in r over which a slope is taken, in deviations
    const double ON_TARGET "1e-5"  # how far a real r may overshoot its target, in the share lost
    const double JUST_ABOVE "(1 + 1e-7)"  # a real multiple of Q, so that rounding cannot miss it
    const double WIDEST_STRIDE "1.5"  # factors on Q
    const double FINEST_STRIDE "1.025"
    const double MUCH_LOST "0.2"  # then the cost is nearly level in r, and any jump may be best
    const double TOOTH_STRIDE "1.15"
    const double TOOTH_HEIGHT "0.12"  # as a share of the value
    const double LEAST_LOST_FOR_TEETH "0.03"  # the jumps are in proportion to the share lost


cdef enum:
    MOST_STEPS = 200
    MOST_TEETH = 4  # on each side
    MOST_ORDERS_APART = 6  # with more on their way, the jumps are too small to seek


cdef struct Candidate:
    Choice choice
    double lost  # the share
    double value  # the Lagrangian, scaled; infinite if it misses the item's target
    double gain, rate  # what a higher r saves in shortage a unit, and how fast that share falls


cdef struct LostSearch:
    ExactItem* item
    Objective objective
    Prices prices
    Interval quantities
    double pack
    double probe
    double quantity, units_ordered  # that is being tried
    Candidate best, smaller, larger  # the last two have the nearest other Qs that were tried


cdef inline Candidate candidate_at(LostSearch* search, double point) noexcept nogil:
    cdef ExactItem* item = search.item
    cdef Candidate found
    cdef StockFigures levels = lost_levels(item, point, search.quantity, search.units_ordered)
    found.choice = lost_choice(item, point, search.quantity, &levels, search.units_ordered)
    found.lost = levels.short
    found.gain = found.rate = 0
    if search.prices.budget < INFINITY:
        found.value = priced_cost(&found.choice, search.prices)
    else:
        found.value = found.choice.use.budget if item.unit_cost > 0 else found.choice.cost
    found.value /= search.objective.money
    return found


cdef inline bint misses(const LostSearch* search, const Candidate* candidate) noexcept nogil:
    return candidate.lost > search.objective.most_short


cdef inline bint is_better(
    const LostSearch* search, const Candidate* first, const Candidate* second
) noexcept nogil:
    """Of two that miss the target, it is the one that misses it by less."""
    if misses(search, first) or misses(search, second):
        return first.lost < second.lost
    return first.value < second.value


cdef inline double newton_step(
    const LostSearch* search, Candidate* here, const Candidate* above
) noexcept nogil:
    """To where the value is level or the target is met, if the share lost falls exponentially."""
    if not here.lost > above.lost > 0:
        return INFINITY if misses(search, here) or above.value < here.value else -INFINITY
    here.rate = log(here.lost / above.lost) / search.probe
    here.gain = search.objective.short * (here.lost - above.lost) / search.probe
    cdef double charge = here.gain + (above.value - here.value) / search.probe, step = -INFINITY
    if charge <= 0:
        step = INFINITY
    elif here.gain > 0:
        step = log(here.gain / charge) / here.rate + 0.5 * (search.probe - search.item.unit)
    if search.objective.most_short < INFINITY:
        step = max(step, log(here.lost / search.objective.most_short) / here.rate)
    return step


cdef inline Candidate settle(
    LostSearch* search, Candidate found, double too_low, Interval points
) noexcept nogil:
    """Lower r to the item's target, where that holds it: by the secant on ln(share lost)."""
    cdef double most = search.objective.most_short, point, rate = found.rate
    cdef Candidate lower
    too_low = max(too_low, points.least - search.item.unit)
    for _ in range(8):
        if not (found.lost < most * (1 - ON_TARGET) and found.lost > 0 and rate > 0):
            break
        point = found.choice.level - log(most * (1 - 0.5 * ON_TARGET) / found.lost) / rate
        if search.item.counted:
            point = ceil(point)
        if point <= too_low:
            point = 0.5 * (too_low + found.choice.level)
            point = ceil(point) if search.item.counted else point
        if point >= found.choice.level:
            break
        lower = candidate_at(search, point)
        rate = log(lower.lost / found.lost) / (found.choice.level - point)
        if misses(search, &lower):
            too_low = point
        elif lower.value < found.value:
            lower.gain, lower.rate = found.gain, found.rate
            found = lower
        else:
            break
    return found


cdef inline Candidate nearest_minimum(
    LostSearch* search, double point, Interval points
) noexcept nogil:
    """In r, from a guess."""
    cdef double too_low = -INFINITY, probe = search.probe, step
    cdef double longest = search.item.protection_demand.sd + probe
    cdef Candidate here, above, found  # the lowest r that is known to be high enough
    found.choice.level = INFINITY
    for _ in range(MOST_STEPS):
        point = min(max(point, points.least), points.most)
        here = candidate_at(search, point)
        above = candidate_at(search, point + probe)
        step = newton_step(search, &here, &above)
        if point < points.most and (misses(search, &here) or above.value < here.value):
            too_low = point
            step = max(step, probe)
        else:
            found = here
            if point <= points.least or (probe > search.item.unit and step > -2 * probe):
                break
            step = min(step, -probe)
        if found.choice.level - too_low <= probe * (1 + 1e-6):
            break
        if fabs(step) > longest:
            step = longest if step > 0 else -longest
            longest *= 3
        point += step
        if not too_low < point < found.choice.level:
            point = 0.5 * (too_low + found.choice.level)
        if search.item.counted:
            point = max(min(ceil(point), found.choice.level - 1), too_low + 1)
    if found.choice.level == INFINITY:
        return here
    if probe > search.item.unit and -2 * probe < step < 2 * probe:
        step = rint(step) if search.item.counted else step
        found = better_with(search, found, found.choice.level + step)
    if probe > search.item.unit and search.objective.most_short < INFINITY:
        found = settle(search, found, too_low, points)
    return found


cdef inline Candidate better_with(LostSearch* search, Candidate found, double point) noexcept nogil:
    """Try one more r, whose slopes are taken to be about the same."""
    if not contains(search.objective.points, point) or point == found.choice.level:
        return found
    cdef Candidate other = candidate_at(search, point)
    other.gain, other.rate = found.gain, found.rate
    return other if is_better(search, &other, &found) else found


cdef inline Candidate best_for(LostSearch* search, double quantity, double guess) noexcept nogil:
    """The best r for this Q."""
    cdef Interval points = search.objective.points
    cdef const ExactItem* item = search.item
    search.quantity, search.units_ordered = quantity, orders_at(search.item, quantity).units
    guess = rint(guess) if item.counted else guess
    cdef Candidate other, found = nearest_minimum(search, guess, points)
    cdef double point = found.choice.level, above = most_on_order(point, quantity)
    if above > MOST_ORDERS_APART * quantity or quantity <= search.probe:
        return found

    cdef double margin = 1 if item.counted else JUST_ABOVE, below = above - quantity
    if above - point < item.protection_demand.sd + search.probe:
        found = better_with(search, found, above * margin)
    if found.choice.level > point:
        return found
    cdef bint is_at_a_jump = point - below < 2 * search.probe
    if is_at_a_jump or found.lost > MUCH_LOST:
        found = better_with(search, found, below * margin)
    points.most = below - search.probe
    if is_at_a_jump and points.most >= points.least:
        other = candidate_at(search, points.most)
        if not misses(search, &other):
            other = nearest_minimum(search, points.most, points)
            found = other if is_better(search, &other, &found) else found
    return found


cdef inline double allowed_quantity(const LostSearch* search, double quantity) noexcept nogil:
    if search.pack > 0:
        quantity = search.pack * rint(quantity / search.pack)
    return min(max(quantity, search.quantities.least), search.quantities.most)


cdef inline double next_lost_quantity(
    const LostSearch* search, double quantity, double stride
) noexcept nogil:
    """`stride` times as large, and at least a pack away, within the limits."""
    cdef double step = max(quantity * fabs(stride - 1), search.pack)
    return allowed_quantity(search, quantity + step if stride > 1 else quantity - step)


cdef inline Candidate best_beside(
    LostSearch* search, const Choice* known, double quantity
) noexcept nogil:
    """For another Q. A larger one needs a lower r."""
    cdef double sd = search.item.protection_demand.sd, drift = 0.5 * sd / (sd + quantity)
    return best_for(search, quantity, known.level - drift * (quantity - known.quantity))


cdef inline Candidate beside_the_best(LostSearch* search, double stride) noexcept nogil:
    """It is the best itself if there is no other Q on that side."""
    cdef double quantity = next_lost_quantity(search, search.best.choice.quantity, stride)
    if quantity == search.best.choice.quantity:
        return search.best
    if quantity == search.smaller.choice.quantity:
        return search.smaller
    if quantity == search.larger.choice.quantity:
        return search.larger
    return best_beside(search, &search.best.choice, quantity)


cdef inline void descend_on_quantity(LostSearch* search, double stride) noexcept nogil:
    """Widen the stride while it succeeds, and narrow it until even the finest fails both ways."""
    cdef Candidate other
    cdef bint upwards = True
    cdef int failures = 0, successes = 0
    search.smaller = search.larger = search.best
    for _ in range(MOST_STEPS):
        other = beside_the_best(search, stride if upwards else 1 / stride)
        if is_better(search, &other, &search.best):
            if upwards:
                search.smaller, search.larger = search.best, other
            else:
                search.smaller, search.larger = other, search.best
            search.best, failures, successes = other, 1, successes + 1
            if successes > 1:
                stride, failures = min(stride * stride, 1e3), 0
            continue
        if upwards:
            search.larger = other
        else:
            search.smaller = other
        failures, successes, upwards = failures + 1, 0, not upwards
        if failures > 1:
            if stride <= FINEST_STRIDE or (stride - 1) * search.best.choice.quantity <= search.pack:
                return
            stride = sqrt(stride) if stride > 2 else max(sqrt(sqrt(stride)), FINEST_STRIDE)
            failures = 0


cdef inline bint has_teeth(const LostSearch* search) noexcept nogil:
    cdef const Choice* best = &search.best.choice
    if search.item.counted and search.objective.most_short < INFINITY:
        return True
    return search.best.lost > LEAST_LOST_FOR_TEETH and (
        0.5 * best.quantity < best.level < 2 * MOST_ORDERS_APART * best.quantity
    )


cdef inline bint climb_over_teeth(LostSearch* search) noexcept nogil:
    """The jumps, and a whole r that overshoots its target, make teeth in Q. Look past the next few.

    Return whether a better one was found.
    """
    cdef Candidate start = search.best, last
    cdef double quantity, stride, ceiling = start.value + TOOTH_HEIGHT * fabs(start.value)
    for stride in (TOOTH_STRIDE, 1 / TOOTH_STRIDE):
        last = start
        for _ in range(MOST_TEETH):
            quantity = next_lost_quantity(search, last.choice.quantity, stride)
            if quantity == last.choice.quantity:
                break
            last = best_beside(search, &last.choice, quantity)
            if is_better(search, &last, &search.best):
                search.best = last
            if last.value > ceiling:
                break
    return search.best.choice.quantity != start.choice.quantity


cdef inline void find_best_lost(
    LostSearch* search, const Choice* last, bint is_rough
) noexcept nogil:
    """Start from the last choice, or else from the economic order quantity."""
    cdef const ExactItem* item = search.item
    cdef const Objective* objective = &search.objective
    cdef double sd = item.protection_demand.sd, covered = item.protection_demand.mean
    cdef double economic = sqrt(2 * objective.orders * item.annual_demand / (1 + objective.peak))
    search.probe = max(PROBE * sd, 1e-9 * (covered + economic) + 1e-100)
    if item.counted:
        search.probe = ceil(search.probe)
    if last.quantity > 0:
        search.best = best_for(search, allowed_quantity(search, last.quantity), last.level)
    else:
        search.best = best_for(search, allowed_quantity(search, economic), covered + 0.5 * sd)
    descend_on_quantity(search, FINEST_STRIDE if last.quantity > 0 else WIDEST_STRIDE)
    if is_rough:
        return
    if has_teeth(search) and climb_over_teeth(search):
        descend_on_quantity(search, FINEST_STRIDE)

    # Where most reviews order anyway, topping up at each is a valley of its own.
    cdef double least = search.quantities.least, quantity = search.best.choice.quantity
    cdef double usual_order = item.review_demand.mean + item.review_demand.scale
    if not (item.periodic and min(economic, quantity) < 3 * usual_order):
        return
    cdef double other = least if quantity > 2 * least else allowed_quantity(search, economic)
    if search.smaller.choice.quantity <= other <= search.larger.choice.quantity:
        return
    cdef double guess = search.best.choice.level + 0.5 * (quantity - other)
    cdef Candidate rival = best_for(search, other, guess)
    if is_better(search, &rival, &search.best):
        search.best = rival
        descend_on_quantity(search, WIDEST_STRIDE)


cdef inline void add_lost_neighbours(LostSearch* search, Choices* choices) noexcept nogil:
    """The nearest other Qs, and for counts the next r on each side."""
    cdef const Choice* best = &search.best.choice
    cdef Candidate around[4]
    cdef int k, count = 2
    around[0], around[1] = search.smaller, search.larger
    search.quantity = best.quantity
    search.units_ordered = orders_at(search.item, best.quantity).units
    for k in range(2 if search.item.counted else 0):
        if contains(search.objective.points, best.level + 2 * k - 1):
            around[count] = candidate_at(search, best.level + 2 * k - 1)
            count += 1
    for k in range(count):
        if not misses(search, around + k) and (k > 1 or around[k].choice.quantity != best.quantity):
            append(choices, around[k].choice)


cdef inline Response lost_response(const LostSearch* search) noexcept nogil:
    """It only guides the prices, so rough slopes will do."""
    cdef const ExactItem* item = search.item
    cdef const Candidate* best = &search.best
    cdef double money = search.objective.money, quantity = best.choice.quantity
    cdef double short_by_quantity = 0
    cdef Response response = Response(blocked(), blocked())
    cdef bint is_held = best.lost * (1 + search.probe * best.rate) > search.objective.most_short
    if best.choice.level > search.objective.points.least and not is_held:
        response.level = direction_of(
            slopes=use_of(item, stock=1, peak=1, short=-best.rate * best.choice.use.short),
            curvature=money * best.rate * best.gain, step=item.unit,
        )
    elif not is_held:
        short_by_quantity = -(1 - best.lost) * best.choice.use.short / quantity
    if search.quantities.least < quantity < search.quantities.most:
        response.quantity = direction_of(
            slopes=use_of(item, stock=0.5, peak=1, short=short_by_quantity),
            curvature=money * (1 + search.objective.peak) / quantity,
            step=max(search.pack, (FINEST_STRIDE - 1) * quantity),
        )
    return response


cdef inline Choice lowest_on_target(
    ExactItem* item, double point, double quantity, double most_short
) noexcept nogil:
    """The choice with this r, or with the nearest above it that meets the item's target."""
    cdef double too_low = point, enough = INFINITY, stride = item.unit + 1e-6 * quantity
    cdef double units_ordered = orders_at(item, quantity).units
    cdef StockFigures levels = lost_levels(item, point, quantity, units_ordered)
    if levels.short > most_short:
        for _ in range(MOST_STEPS):
            point = min(too_low + stride, 0.5 * (too_low + enough))
            point = floor(point) if item.counted else point
            if point <= too_low or point >= enough:
                break
            if lost_levels(item, point, quantity, units_ordered).short > most_short:
                too_low, stride = point, 4 * stride
            else:
                enough = point
        point = enough
        levels = lost_levels(item, point, quantity, units_ordered)
    return lost_choice(item, point, quantity, &levels, units_ordered)
