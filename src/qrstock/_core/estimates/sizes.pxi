# How much of an item's largest sale is likely to come again.
#
# A second sale as large would show that it does. Until then, the evidence is that of like items:
# how far their largest period usually lies above their second. Where lumps of any size are the
# rule, as with spare parts, that is far, and the sale counts in full. Among steady sellers it is
# not.

from libc.math cimport exp, floor, log

from .sizes cimport TAILS, Extremes, Tails
from .tuning cimport (
    COUNTED_TAIL, LARGEST_RATIO, LAUNCH_DOUBT, MOST_LOG_RATIO, PRIOR_ITEMS, TRIED_TAIL, USUAL_TAIL,
)


cdef inline void note_extreme(Extremes* extremes, double demand) noexcept nogil:
    if demand > 0:
        extremes.count += 1
        extremes.has_fraction |= demand != floor(demand)
        if demand > extremes.second:
            extremes.second = min(demand, extremes.largest)
            extremes.largest = max(demand, extremes.largest)


cdef inline double place_among_tails(Py_ssize_t sales) noexcept nogil:
    if sales >= 48:
        return TAILS - 1
    return max(log(sales / 3.0) / log(4.0), 0.0)


cdef inline double share_of_knot(double place, int knot) noexcept nogil:
    """In a linear interpolation between knots at 0, 1, 2 and so on."""
    return max(1 - abs(place - knot), 0.0)


cdef inline void add_to_tails(Tails* tails, const Extremes* extremes) noexcept nogil:
    if extremes.count < 2:
        return
    cdef double log_ratio = min(log(extremes.largest / extremes.second), MOST_LOG_RATIO)
    cdef double place = place_among_tails(extremes.count)
    cdef int knot
    for knot in range(TAILS):
        tails.log_ratios[knot] += share_of_knot(place, knot) * log_ratio
        tails.items[knot] += share_of_knot(place, knot)


cdef inline void conclude_tails(Tails* tails) noexcept nogil:
    """Where few items are alike, the whole catalogue has the say, and else the usual tail."""
    cdef double log_ratios = PRIOR_ITEMS * USUAL_TAIL, items = PRIOR_ITEMS
    cdef int knot
    for knot in range(TAILS):
        log_ratios += tails.log_ratios[knot]
        items += tails.items[knot]
    for knot in range(TAILS):
        tails.usual[knot] = tails.log_ratios[knot] + PRIOR_ITEMS * log_ratios / items
        tails.usual[knot] /= tails.items[knot] + PRIOR_ITEMS


cdef inline double at_most(
    const Tails* tails, const Extremes* extremes, double times
) noexcept nogil:
    cdef double place = place_among_tails(extremes.count), usual = 0
    cdef int knot
    for knot in range(TAILS):
        usual += share_of_knot(place, knot) * tails.usual[knot]
    cdef double ratio = exp(min(times * usual * usual, log(LARGEST_RATIO)))
    return min(extremes.largest, extremes.second * ratio)


cdef double counted_size(
    const Tails* tails, const Extremes* extremes, double is_a_launch
) noexcept nogil:
    """What the largest period counts for in the item's own estimates.

    A launch's first period is often the filling of shelves. `is_a_launch` is from 0 to 1.
    """
    if extremes.count < 2:
        return extremes.largest
    return at_most(tails, extremes, COUNTED_TAIL * (1 - LAUNCH_DOUBT * is_a_launch))


cdef inline double tried_size(const Tails* tails, const Extremes* extremes) noexcept nogil:
    """What it counts for as demand that past plans should have met."""
    if extremes.count < 2:
        return extremes.largest
    cdef double size = at_most(tails, extremes, TRIED_TAIL)
    return size if extremes.has_fraction else floor(size)
