# Whether to order from a supplier at this review, and what goes in.
#
# Each item has an (s, S) rule for the supplier's usual cycle, and a usual cost a year under it. The
# items at or below s would join an order. Waiting pays for as long as they cost less than usual
# plus the order's own cost spread over a cycle, which is the threshold. This is the renewal
# argument that sets s for one item (Zheng and Federgruen, Operations Research 39, 1991), applied to
# their sum.

from libc.math cimport ceil, fabs, floor, sqrt

from ..fields cimport COUNTED, Form
from ..maths.distributions cimport losses_at, set_law
from ..maths.laws cimport Law, Losses
from .supplier cimport Line, Span, Terms

cdef extern from *:
    const double ROUNDING "1e-11"
    const double FIRST_REACH "0.02"  # in years, of the search for a minimum
    const double LAST_REACH "1e9"
    const double OUT_OF_REACH "7.0"  # deviations, and lumps: so much stock does not run out
    # Lower values of these two keep the plan's fill rate more surely, and higher ones cost less.
    const double BEYOND_DOUBT "3.0"  # deviations, by which an order is late
    const double MOST_SHORT "0.35"  # of the demand, once it is probably late


cdef enum:
    HALVINGS = 22  # what is still open after these is settled line by line


cdef struct Load:
    double value, size


cdef struct Stocked:
    double on_hand, owed


cdef inline Stocked after(const Line* line, Span demand, double position) noexcept nogil:
    """What is expected to be left of a position."""
    cdef double beyond = position - demand.mean - OUT_OF_REACH * (
        demand.variance / (demand.mean + 1e-300) + 1
    )
    if beyond > 0 and beyond * beyond > OUT_OF_REACH * OUT_OF_REACH * demand.variance:
        return Stocked(position - demand.mean, 0)
    cdef Law law
    set_law(&law, <Form><int>line.form, demand.mean, demand.variance)
    cdef double level = floor(position) if law.form == COUNTED else position
    cdef Losses at = losses_at(&law, level)
    return Stocked(at.rest + (position - level) * at.cdf, at.loss - (position - level) * at.tail)


cdef inline double short_between(
    const Line* line, Span span, Stocked first, Stocked last
) noexcept nogil:
    cdef double demand = span.mean - line.lead_time.mean
    return min(max((last.owed - first.owed) / demand, 0.0), 1.0) if demand > 0 else 0


cdef double owed_at_next_arrival(const Line* line, double position) noexcept nogil:
    """The backorders that are expected just before the next review's order arrives."""
    return after(line, line.review, position).owed


cdef inline double share_short(const Line* line, double position) noexcept nogil:
    """Of the demand in the review period that an order of today would arrive for."""
    return short_between(
        line, line.review, after(line, line.lead_time, position), after(line, line.review, position)
    )


cdef inline double excess_cost(const Line* line, Span span, double position) noexcept nogil:
    """A year's, beyond the usual, if the next order came only after the span."""
    cdef Stocked first = after(line, line.lead_time, position), last = after(line, span, position)
    return (
        0.5 * line.holding * (first.on_hand + last.on_hand)
        + 0.5 * line.waiting * (first.owed + last.owed)
        + line.shortage * short_between(line, span, first, last) - line.usual_cost
    )


cdef inline double in_packs(const Line* line, double units) noexcept nogil:
    """The least order of at least so many."""
    if line.pack > 0:
        units = line.pack * ceil(units / line.pack * (1 - ROUNDING))
    return max(units, line.least)


cdef inline double needed_at(const Line* line, double position) noexcept nogil:
    """Up to the top, to the nearest pack; but in any case above the point."""
    cdef double below = line.point - position + ROUNDING * (fabs(line.point) + fabs(line.top))
    cdef double units = line.top - position
    if below < 0 or not units > 0:
        return 0
    if line.pack > 0:
        units = line.pack * max(floor(units / line.pack + 0.5), floor(below / line.pack) + 1)
    return max(units, line.least)


cdef inline Load load_of(const Terms* terms, const Line* lines, const double* units) noexcept nogil:
    cdef Load load = Load(0, 0)
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        load.value += lines[i].price * units[i]
        load.size += lines[i].size * units[i]
    return load


cdef inline double needed_within(const Line* line, double position, double years) noexcept nogil:
    return needed_at(line, position - line.stocked * line.rate * years)


cdef inline double value_within(
    const Terms* terms, const Line* lines, const double* positions, double years
) noexcept nogil:
    cdef double value = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        value += lines[i].price * needed_within(lines + i, positions[i], years)
    return value


cdef inline bint fill_up(
    const Terms* terms, const Line* lines, const double* positions, double* orders
) noexcept nogil:
    """Order what would be needed at the soonest time that reaches the minimum, if any does."""
    cdef double too_soon = 0, enough = FIRST_REACH, middle, more
    cdef Py_ssize_t i
    while value_within(terms, lines, positions, enough) < terms.minimum:
        if enough > LAST_REACH:
            return False
        too_soon, enough = enough, 4 * enough
    for _ in range(HALVINGS):
        middle = 0.5 * (too_soon + enough)
        if value_within(terms, lines, positions, middle) < terms.minimum:
            too_soon = middle
        else:
            enough = middle
    for i in range(<Py_ssize_t>terms.count):
        orders[i] = needed_within(lines + i, positions[i], too_soon)
    cdef double value = load_of(terms, lines, orders).value
    for i in range(<Py_ssize_t>terms.count):
        if value < terms.minimum:
            more = needed_within(lines + i, positions[i], enough)
            value += lines[i].price * (more - orders[i])
            orders[i] = more
    return True


cdef inline double depth_of(const Line* line) noexcept nogil:
    """Once an order cannot even restore the reserves, each gives up the same share of this."""
    return max(line.reserve, 0.0) + 0.1 * (line.top - line.reserve) + 1e-30


cdef inline double trimmed(
    const Line* line, double position, double whole, double cover
) noexcept nogil:
    """Of a `whole` order, what lasts so many years beyond the reserve; below 0, a share of that."""
    cdef double level = line.reserve + cover * (line.rate if cover > 0 else depth_of(line))
    return min(in_packs(line, level - position), whole) if level > position else 0


cdef inline double topped_up(
    const Terms* terms, const Line* lines, double value, double densest_units
) noexcept nogil:
    """The densest line's units, with what an order of this value lacks of the minimum."""
    cdef const Line* line = lines + <Py_ssize_t>terms.densest
    if value >= terms.minimum:
        return densest_units
    return in_packs(line, densest_units + (terms.minimum - value) / line.price)


cdef inline bint has_room(
    const Terms* terms, const Line* lines, Load load, double densest_units
) noexcept nogil:
    cdef double added = topped_up(terms, lines, load.value, densest_units) - densest_units
    return load.size + lines[<Py_ssize_t>terms.densest].size * added <= terms.capacity


cdef inline bint has_room_for_cover(
    const Terms* terms, const Line* lines, const double* positions, const double* whole,
    double cover,
) noexcept nogil:
    cdef Load load = Load(0, 0)
    cdef double units, densest_units = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        units = trimmed(lines + i, positions[i], whole[i], cover)
        load.value += lines[i].price * units
        load.size += lines[i].size * units
        if i == terms.densest:
            densest_units = units
    return has_room(terms, lines, load, densest_units)


cdef inline void trim(
    const Terms* terms, const Line* lines, const double* positions, double* orders
) noexcept nogil:
    """Keep the longest cover that fits. The terms are such that the minimum alone does."""
    cdef Py_ssize_t i, count = <Py_ssize_t>terms.count, densest = <Py_ssize_t>terms.densest
    cdef double fitting = 0, too_long = 0, middle, units, more
    cdef Load load = Load(0, 0), larger
    for i in range(count):
        if orders[i] > 0:
            units = positions[i] - lines[i].reserve
            fitting = min(fitting, 1.001 * units / depth_of(lines + i))
            if lines[i].rate > 0:
                too_long = max(too_long, min((units + orders[i]) / lines[i].rate, LAST_REACH))
    for step in range(2 * HALVINGS):  # the two sides of 0 differ in scale
        middle = 0.5 * (fitting + too_long) if step > 0 else 0
        if has_room_for_cover(terms, lines, positions, orders, middle):
            fitting = middle
        else:
            too_long = middle

    cdef double densest_units = trimmed(
        lines + densest, positions[densest], orders[densest], fitting
    )
    for i in range(count):
        units = trimmed(lines + i, positions[i], orders[i], fitting)
        load = Load(load.value + lines[i].price * units, load.size + lines[i].size * units)
    for i in range(count):
        units = trimmed(lines + i, positions[i], orders[i], fitting)
        more = trimmed(lines + i, positions[i], orders[i], too_long) - units
        if lines[i].size == 0:  # it takes no room
            more = orders[i] - units
        larger = Load(load.value + lines[i].price * more, load.size + lines[i].size * more)
        if has_room(terms, lines, larger, units + more if i == densest else densest_units):
            load, units = larger, units + more
        orders[i] = units
        if i == densest:
            densest_units = units
    orders[densest] = topped_up(terms, lines, load.value, densest_units)


cdef inline double excess_of_all(
    const Terms* terms, const Line* lines, const double* positions, const double* needed,
    bint is_for_long,
) noexcept nogil:
    """Of the lines that would join an order."""
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        if needed[i] > 0:
            total += excess_cost(
                lines + i, lines[i].half_cycle if is_for_long else lines[i].review, positions[i]
            )
    return total


cdef inline bint is_due(
    const Terms* terms, const Line* lines, const double* positions, const double* needed
) noexcept nogil:
    """Just after an order the cost is high too, but that is the cost of stock, and will fall."""
    return terms.threshold <= 0 or (
        excess_of_all(terms, lines, positions, needed, False) >= terms.threshold
        and excess_of_all(terms, lines, positions, needed, True) >= terms.threshold
    )


cdef inline bint pays_at_once(
    const Terms* terms, const Line* lines, const double* positions, const double* orders
) noexcept nogil:
    """For an order of just the minimum. A review later it would be as large, and cost as much."""
    cdef double saving = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        if orders[i] > 0:
            saving += excess_cost(lines + i, lines[i].review, positions[i])
            saving -= excess_cost(lines + i, lines[i].review, positions[i] + orders[i])
    return saving >= 0


cdef inline bint is_running_out(
    const Terms* terms, const Line* lines, const double* positions
) noexcept nogil:
    cdef double weight, short = 0, whole = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        weight = lines[i].shortage * lines[i].stocked
        short += weight * share_short(lines + i, positions[i])
        whole += weight
    return short > MOST_SHORT * whole


cdef inline bint is_overdue(
    const Terms* terms, const Line* lines, const double* positions
) noexcept nogil:
    """By the time since the last order, as least squares tell it from the positions.

    A cheap shortage may never cost as much as an order, but the plan has promised its cycle.
    """
    cdef double fallen = 0, pace = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        if positions[i] <= lines[i].highest:
            fallen += lines[i].weight * (lines[i].usual - positions[i])
            pace += lines[i].weight * lines[i].rate
    if not fallen > 0:
        return False
    return fallen > BEYOND_DOUBT * sqrt(pace) or is_running_out(terms, lines, positions)


cdef inline bint cannot_wait(
    const Terms* terms, const Line* lines, const double* positions, const double* needed
) noexcept nogil:
    """Customers are served in the end, empty shelves are filled, and a full load goes."""
    cdef double owed = 0, sold = 0, sold_out = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>terms.count):
        owed += lines[i].price * max(-positions[i], 0.0)
        if lines[i].point >= 0:
            sold += lines[i].price * lines[i].rate
            sold_out += lines[i].price * lines[i].rate * (positions[i] <= 0)
    return (
        owed > terms.most_owed or sold_out > terms.most_sold_out * sold
        or is_overdue(terms, lines, positions)
        or load_of(terms, lines, needed).size > terms.full_load
    )


cdef void review_supplier(
    const Terms* terms, const Line* lines, const double* positions, double* orders
) noexcept nogil:
    """Write this review's orders."""
    cdef Py_ssize_t i, count = <Py_ssize_t>terms.count
    cdef bint is_ordering = False
    for i in range(count):
        orders[i] = needed_at(lines + i, positions[i])
        is_ordering |= orders[i] > 0
    if not is_ordering:
        return
    cdef bint is_forced = cannot_wait(terms, lines, positions, orders)
    is_ordering = is_forced or is_due(terms, lines, positions, orders)
    if is_ordering and load_of(terms, lines, orders).value < terms.minimum:
        is_ordering = fill_up(terms, lines, positions, orders) and (
            is_forced or pays_at_once(terms, lines, positions, orders)
        )
    if not is_ordering:
        for i in range(count):
            orders[i] = 0
    elif load_of(terms, lines, orders).size > terms.capacity:
        trim(terms, lines, positions, orders)
