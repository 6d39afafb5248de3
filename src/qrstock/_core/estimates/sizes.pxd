# What other modules need of sizes.pxi, beside its functions in estimates.pxd.

cdef extern from *:
    const double LARGEST_COUNT "1e9"  # beyond it single units do not matter


cdef enum:
    TAILS = 3  # for items with 3, 12 and 48 or more sales; the others lie between two


cdef struct Extremes:
    # Of an item's periods with sales.
    double largest, second
    Py_ssize_t count
    bint has_fraction


cdef struct Tails:
    double usual[TAILS]  # the mean of ln(largest / second largest)
    # The sums behind that.
    double log_ratios[TAILS]
    double items[TAILS]


cdef inline bint has_whole_units(const Extremes* extremes) noexcept nogil:
    cdef double usual = extremes.second or extremes.largest
    return not extremes.has_fraction and usual <= LARGEST_COUNT
