"""This review's order: by the position, or under lost sales by the stock projected for its arrival.
"""

from libc.math cimport INFINITY, fabs, floor

from .stock cimport MOMENT, Order, Stock

cdef extern from *:
    const double SUM_ROUNDING "1e-11"  # of a position that has been summed over many steps
    const double MOST_ROUNDING "0.25"  # so that it never passes for a unit


cdef struct Rule:
    # All are doubles, so that NumPy can hold them as a record. Times are in reviews.
    double level  # order if the projected stock is at or below this
    double quantity
    double highest_position  # and the position is at or below this
    double mean, variance  # of the lead time's demand; both 0 if the position is what counts
    double is_whole
    double lead_time
    double horizon  # an order that is due this far ahead, or later, does not count
    double is_min_max  # order up to the level plus the quantity, and not in multiples of that


cdef double projected(const Rule* rule, Stock stock, double review) noexcept nogil
cdef double level_like(const Rule* rule, double position, double fill_rate) noexcept nogil


cdef inline Rule rule_by_position(double reorder_point, double quantity) noexcept nogil:
    return Rule(
        level=reorder_point, quantity=quantity, highest_position=INFINITY, mean=0, variance=0,
        is_whole=0, lead_time=0, horizon=INFINITY, is_min_max=0,
    )


cdef inline double horizon_of(const Rule* rule, double now, double review) noexcept nogil:
    return now + rule.horizon * review - MOMENT


cdef inline double position_within(const Stock* stock, double horizon) noexcept nogil:
    cdef double position = stock.position
    cdef const Order* stop = stock.stop
    while stop > stock.first and (stop - 1).due >= horizon:
        stop -= 1
        position -= stop.units
    return position


cdef inline double size_of_order(const Rule* rule, Stock stock, double review) noexcept nogil:
    cdef double position = position_within(&stock, horizon_of(rule, stock.time, review))
    # Rounding must not hide a level that has been reached.
    cdef double rounding = min(SUM_ROUNDING * (fabs(rule.level) + rule.quantity), MOST_ROUNDING)
    if position - rule.mean > rule.level + rounding:  # a lost sale would only leave more
        return 0
    if position > rule.highest_position + rounding:
        return 0
    cdef double below = rule.level - position
    if rule.mean > 0:
        below = rule.level - projected(rule, stock, review)
    if below + rounding < 0:
        return 0
    if rule.is_min_max:
        return below + rule.quantity if below + rule.quantity > rounding else 0
    # The (r, nQ) rule: the least multiple of Q that lifts the stock above the level.
    return rule.quantity * (floor((below + rounding) / max(rule.quantity, 1e-150)) + 1)


cdef inline double order_size(const Rule* rule, const Stock* stock, double review) noexcept nogil:
    """The units to order now. `review` is the time between two reviews."""
    if rule.horizon == INFINITY and stock.position > rule.level + rule.mean + MOST_ROUNDING:
        return 0  # as at most reviews, so it is decided without a call
    return size_of_order(rule, stock[0], review)
