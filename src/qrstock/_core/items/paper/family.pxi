# A parent and the components that r >= 0 ties to it, at one price.
#
# A component's floor is linear in t, its parent's z. So the family's least Lagrangian is the
# minimum over t of the parent's at t, plus each component's least above its floor. If every member
# is convex, so is that sum, and a root of its slope is the answer. Otherwise intervals of t are
# bounded and split, until none can hold a better point. See docs/theory/method.md.

from libc.math cimport INFINITY, ceil, copysign, fabs, floor
from libc.stdint cimport int32_t

from qrstock._core.fields cimport LEAD_TIME_DEMAND
from qrstock._core.items.catalogue cimport (
    Catalogue, floor_for_zero, given, parent_weight, stock_unit,
)
from qrstock._core.items.choice cimport Choice, Interval, Limits, Prices, lagrangian
from qrstock._core.maths.normal cimport PEAK, Normal, normal_at, z_of_loss
from qrstock._core.maths.roots cimport Bracket, RootFinder
from qrstock._core.maths.vector cimport HIGHEST_Z
from qrstock._core.watch cimport Watch, must_stop

cdef extern from *:
    const double FAMILY_TOLERANCE "1e-12"  # of the sum of the Lagrangian's terms, in size
    const double NARROWEST "1e-13"  # an interval of t that is as good as a point


cdef enum:
    MOST_SPLITS = 1000  # a smooth minimum takes about 100
    MOST_OPEN = 128  # halving reaches NARROWEST in 50 steps


cdef struct Family:
    const Catalogue* items
    const Limits* limits
    const int32_t* next_member  # from the parent on; -1 ends the list
    Py_ssize_t parent
    const Prices* prices  # by item
    double price  # of the budget, which is the same for all
    RootFinder find
    Watch* watch
    Choice* choices  # each member's best on its own, until the family's best replaces them
    Py_ssize_t effort  # in looks at one member


cdef struct Point:
    double t, value
    double fall  # minus the slope
    double size  # of the terms in `value`


cdef inline Coefficients member(const Family* family, Py_ssize_t i) noexcept nogil:
    return within(family.items, i, family.limits, family.prices)


cdef inline double unit_of(double price) noexcept nogil:
    """What lagrangian() divides the terms of at_price() by."""
    return price if 1 < price < INFINITY else 1


cdef inline Choice at_level(
    const Coefficients* item, double price, double z, const Normal* at
) noexcept nogil:
    """The best choice that has this z."""
    cdef Coefficients priced = at_price(item, price)
    cdef double quantity = best_quantity(&priced, at.loss), fewer
    if item.pack == 0 or quantity == item.least or quantity == item.most:
        return assess_at(item, z, quantity, at)
    fewer = quantity_of(item, floor(quantity / item.pack))
    cdef Choice more = assess_at(item, z, quantity_of(item, ceil(quantity / item.pack)), at)
    if fewer < item.fill * at.loss:
        return more
    return cheaper(assess_at(item, z, fewer, at), more, price)


cdef inline double steepest(
    const Coefficients* item, double price, const Normal* top, double quantity, double density
) noexcept nogil:
    """The slope in z at `top`; or a bound on it below, given the largest Q and f there.

    With packs and a fill-rate target the Lagrangian also drops in steps, which a bound may ignore.
    """
    cdef Coefficients priced = at_price(item, price)
    cdef double needed = item.fill * top.loss
    cdef double gain = priced.shortage / quantity if quantity > 0 else 0
    if item.pack == 0 and needed > economic_quantity(&priced, top.loss):
        # What a smaller Q would save; nothing, where its upper limit holds it too.
        gain += item.fill * max(
            priced.cycle - (priced.ordering + priced.shortage * top.loss) / needed / needed, 0.0
        )
    return (priced.safety + priced.service * density - top.tail * gain) / unit_of(price)


cdef inline Choice above_floor(
    Family* family, Py_ssize_t i, Coefficients item, double z, const Normal* at
) noexcept nogil:
    """A component's best choice from z up, when its own best lies lower."""
    if not has_whole_choices(&item) and family.price <= single_minimum_limit(&item):
        return at_level(&item, family.price, z, at)
    item.floor = z
    family.effort += 10
    return best_choice(&item, family.price, family.find)


cdef inline Choice choice_at(Family* family, Py_ssize_t i, double t, double* slope) noexcept nogil:
    """A member's best choice when the parent is at t, and its Lagrangian's slope in t."""
    cdef double z = t if i == family.parent else floor_for_zero(family.items, i, t)
    family.effort += 1
    slope[0] = 0
    if i != family.parent and z <= family.choices[i].level:
        return family.choices[i]
    cdef Coefficients item = member(family, i)
    cdef Normal at = normal_at(z)
    cdef Choice choice
    if i == family.parent:
        choice = at_level(&item, family.price, z, &at)
        slope[0] = steepest(&item, family.price, &at, choice.quantity, at.density)
        return choice
    choice = above_floor(family, i, item, z, &at)
    if choice.level == z:
        slope[0] = -parent_weight(family.items, i) / stock_unit(family.items, i) * max(
            steepest(&item, family.price, &at, choice.quantity, at.density), 0.0
        )
    return choice


cdef inline Point point_at(Family* family, double t) noexcept nogil:
    cdef Point point = Point(t, 0, 0, 0)
    cdef Choice choice
    cdef double slope
    cdef Py_ssize_t i = family.parent
    while i >= 0 and not must_stop(family.watch, 1):
        choice = choice_at(family, i, t, &slope)
        point.value += lagrangian(&choice, family.price)
        point.fall -= slope
        choice.cost = fabs(choice.cost)
        choice.use.budget = fabs(choice.use.budget)
        point.size += lagrangian(&choice, family.price)
        i = family.next_member[i]
    return point


cdef inline double fall_at(double t, void* context) noexcept nogil:
    return point_at(<Family*>context, t).fall


cdef inline double kink_of(const Family* family, Py_ssize_t i) noexcept nogil:
    """The t at which a component's floor meets its own best z."""
    return -(
        given(family.items, LEAD_TIME_DEMAND, i)
        + stock_unit(family.items, i) * family.choices[i].level
    ) / parent_weight(family.items, i)


cdef inline double kink_within(const Family* family, Interval span) noexcept nogil:
    """The kink nearest the middle, or infinity."""
    cdef double middle = 0.5 * (span.least + span.most), nearest = INFINITY, t
    cdef Py_ssize_t i = family.next_member[family.parent]
    while i >= 0:
        t = kink_of(family, i)
        if span.least < t < span.most and fabs(t - middle) < fabs(nearest - middle):
            nearest = t
        i = family.next_member[i]
    return nearest


cdef inline Point descend(Family* family, Interval span, Point start, double step) noexcept nogil:
    """Follow the slope from `start` to where it changes sign, or to an end of the span."""
    cdef Point last = start, point = start
    while point.fall != 0 and (point.fall > 0) == (start.fall > 0):
        if point.t == (span.most if start.fall > 0 else span.least):
            return point
        last = point
        point = point_at(
            family, min(max(point.t + copysign(step, start.fall), span.least), span.most)
        )
        step *= 4
    if point.fall == 0:
        return point
    if start.fall < 0:
        last, point = point, last
    cdef double t = family.find(
        fall_at, family, Bracket(last.t, last.fall, point.t, point.fall), Z_TOLERANCE
    )
    cdef double kink = kink_within(
        family, Interval(max(t - NARROWEST, span.least), min(t + NARROWEST, span.most))
    )
    return point_at(family, kink if kink < INFINITY else t)


cdef inline Interval line_below(Family* family, Py_ssize_t i, Interval levels) noexcept nogil:
    """The two ends of a line under a member's least Lagrangian, as its z or its floor spans these.

    The line passes through the upper end with the steepest slope, so its error is of second order.
    """
    cdef double price = family.price, own = lagrangian(family.choices + i, price)
    family.effort += 2
    if i != family.parent and levels.most <= family.choices[i].level:
        return Interval(own, own)
    cdef Coefficients item = member(family, i)
    cdef double lowest = max(levels.least, item.floor)
    cdef Normal top = normal_at(levels.most), bottom = normal_at(lowest)
    cdef double slope = steepest(
        &item, price, &top, at_level(&item, price, lowest, &bottom).quantity,
        PEAK if lowest < 0 < levels.most else max(top.density, bottom.density),
    )
    cdef Choice choice = at_level(&item, price, levels.most, &top)
    cdef double upper = lagrangian(&choice, price)
    cdef double lower = upper - slope * (levels.most - levels.least)
    if i == family.parent:
        return Interval(lower, upper)
    choice = above_floor(family, i, item, levels.most, &top)
    upper = lagrangian(&choice, price)
    lower = min(lower, upper)
    return Interval(lower, upper) if lower + upper > 2 * own else Interval(own, own)


cdef inline double bound_on(Family* family, Interval span) noexcept nogil:
    """No t in the span gives less: a sum of lines is least at one of its ends."""
    cdef Interval total = line_below(family, family.parent, span), ends
    cdef double first, second
    cdef Py_ssize_t i = family.next_member[family.parent]
    while i >= 0:
        first = floor_for_zero(family.items, i, span.least)
        second = floor_for_zero(family.items, i, span.most)
        ends = line_below(family, i, Interval(min(first, second), max(first, second)))
        total.least += ends.least if first < second else ends.most
        total.most += ends.most if first < second else ends.least
        i = family.next_member[i]
    return min(total.least, total.most)


cdef inline bint improve(Point* best, Point point) noexcept nogil:
    if point.value < best.value - 0.25 * FAMILY_TOLERANCE * best.size:
        best[0] = point
        return True
    return False


cdef inline double search_intervals(Family* family, Interval span, Point* best) noexcept nogil:
    """Move `best` to the global minimum, and return how far it may still lie above that."""
    cdef Interval waiting[MOST_OPEN]
    cdef Interval part
    cdef double bound, t, unproven = INFINITY
    cdef int count = 2, splits = 0
    cdef bint moved = False
    waiting[0] = Interval(best.t, span.most)
    waiting[1] = Interval(span.least, best.t)
    moved |= improve(best, point_at(family, span.least))
    moved |= improve(best, point_at(family, span.most))
    while count and not family.watch.stopped:
        count -= 1
        part = waiting[count]
        if part.most - part.least < NARROWEST * max(part.most, 1.0):
            continue
        bound = bound_on(family, part)
        if bound >= best.value - FAMILY_TOLERANCE * best.size:
            continue
        splits += 1
        if splits > MOST_SPLITS or count + 2 > MOST_OPEN:
            unproven = min(unproven, bound)
            continue
        t = kink_within(family, part)
        if t == INFINITY:
            t = 0.5 * (part.least + part.most)
        moved |= improve(best, point_at(family, t))
        # The half nearer the best point goes first, since it may improve on that.
        waiting[count + (best.t < t)] = Interval(part.least, t)
        waiting[count + (best.t >= t)] = Interval(t, part.most)
        count += 2

    cdef Point polished = descend(family, span, best[0], 1e-6) if moved else best[0]
    if polished.value <= best.value + 0.25 * FAMILY_TOLERANCE * best.size:
        best[0] = polished
    return max(best.value - unproven, 0.0)


cdef inline bint is_family_convex(const Family* family) noexcept nogil:
    cdef Coefficients item
    cdef Py_ssize_t i = family.parent
    while i >= 0:
        item = member(family, i)
        if not is_convex(&item, family.price):
            return False
        i = family.next_member[i]
    return True


cdef inline bint is_free_to_part(const Family* family) noexcept nogil:
    """Whether the members' own best choices go together."""
    cdef double t = family.choices[family.parent].level
    cdef Py_ssize_t i = family.next_member[family.parent]
    while i >= 0 and family.choices[i].level >= floor_for_zero(family.items, i, t):
        i = family.next_member[i]
    return i < 0 and t <= family.limits[family.parent].level.most


cdef inline Interval span_of(const Family* family) noexcept nogil:
    """The t that the limits allow, as far up as anything can gain."""
    cdef Coefficients parent = member(family, family.parent)
    cdef Interval span = family.limits[family.parent].level
    cdef double highest = HIGHEST_Z
    cdef Py_ssize_t i = family.next_member[family.parent]
    while i >= 0:
        if parent_weight(family.items, i) > 0:
            highest = max(highest, min(kink_of(family, i), HIGHEST_PARENT_Z))
        i = family.next_member[i]
    if parent.fill > 0 and parent.most < INFINITY:
        span.least = max(span.least, z_of_loss(parent.most / parent.fill))
    return Interval(span.least, max(span.least, min(span.most, highest)))


cdef inline double choose_together(Family* family) noexcept nogil:
    """Set the family's best choices, and return how much lower its Lagrangian might still be."""
    if is_free_to_part(family):
        return 0
    cdef Py_ssize_t i = family.parent
    cdef Interval span = span_of(family)
    cdef Point start = point_at(family, min(max(family.choices[i].level, span.least), span.most))
    cdef Point best = descend(family, span, start, 0.25)
    cdef double slack = 0, slope
    if not is_family_convex(family):
        improve(&best, start)
        slack = search_intervals(family, span, &best)
    while i >= 0:
        family.choices[i] = choice_at(family, i, best.t, &slope)
        i = family.next_member[i]
    return slack * unit_of(family.price)
