"""What the search and an item of any kind say to each other."""

from libc.math cimport INFINITY, fabs, sqrt

cdef extern from *:
    const double DEAREST "1e200"  # a shortage cost that is as good as infinite, yet never overflows

cdef enum:
    MOST_NEIGHBOURS = 6


cdef struct Use:
    # All that a limit or a target can count of an item's choice.
    double budget  # money
    double stock  # units, on average
    double peak  # r + Q, less the mean demand of the lead time
    double short  # the share of its demand


cdef enum Measure:  # the places of those
    OF_BUDGET, OF_STOCK, OF_PEAK, OF_SHORT


# What a unit of each costs an item a year. The budget's may be infinite, if the others are 0.
ctypedef Use Prices


cdef struct Choice:
    double level  # sets the reorder point: z for the paper's item, and r itself for an exact one
    double quantity
    double cost  # a year
    Use use
    double slack  # how much lower the Lagrangian might be; 0 if the search has proven it least
    Py_ssize_t effort  # that it took, in tenths of a microsecond or so


cdef struct Choices:
    # A list in memory that belongs to the caller.
    Choice* each
    Py_ssize_t count, room


cdef struct Interval:
    double least, most


cdef struct Limits:
    Interval quantity, level


cdef struct Cut:
    # Parts two choices of one item: the one is at most `below`, and the other at least `above`.
    Py_ssize_t item  # -1 for no cut
    bint of_level  # or else of the quantity
    double below, above


cdef struct Direction:
    # One way in which a choice can move, and what a move of 1 that way adds. Moves are scaled so
    # that one of m adds m^2 / 2 to the Lagrangian.
    Use use
    double step  # the move of one whole unit or pack; 0 if any move is possible


cdef struct Response:
    # How a best choice follows the prices. To second order its two directions are independent.
    Direction level  # with Q fixed
    Direction quantity  # with the level kept at its best


cdef inline Use no_use() noexcept nogil:
    return Use(0, 0, 0, 0)


cdef inline Use use_of_one(int measure, double amount) noexcept nogil:
    """Without an index, since a wide read soon after a narrow write stalls the processor."""
    return Use(
        amount if measure == OF_BUDGET else 0, amount if measure == OF_STOCK else 0,
        amount if measure == OF_PEAK else 0, amount if measure == OF_SHORT else 0,
    )


cdef inline Use scaled(Use use, double factor) noexcept nogil:
    return Use(use.budget * factor, use.stock * factor, use.peak * factor, use.short * factor)


cdef inline Use moved(Use start, double distance, Use direction) noexcept nogil:
    return Use(
        start.budget + distance * direction.budget, start.stock + distance * direction.stock,
        start.peak + distance * direction.peak, start.short + distance * direction.short,
    )


cdef inline Use difference(Use end, Use start) noexcept nogil:
    return moved(end, -1, start)


cdef inline double worth(Use use, Prices prices) noexcept nogil:
    return (prices.budget * use.budget + prices.stock * use.stock) + (
        prices.peak * use.peak + prices.short * use.short
    )


cdef inline double size_in_money(Use change, Prices prices) noexcept nogil:
    """Like worth(), but what one measure gains does not make up for what another loses."""
    return (fabs(prices.budget * change.budget) + fabs(prices.stock * change.stock)) + (
        fabs(prices.peak * change.peak) + fabs(prices.short * change.short)
    )


cdef inline Choice guess_of(double level, double quantity) noexcept nogil:
    return Choice(level, quantity, 0, no_use(), 0, 0)


cdef inline Cut no_cut() noexcept nogil:
    return Cut(-1, False, 0, 0)


cdef inline Direction blocked() noexcept nogil:
    """A direction in which a limit keeps the choice from moving."""
    return Direction(no_use(), INFINITY)


cdef inline Direction direction_of(Use slopes, double curvature, double step) noexcept nogil:
    """From the slopes of the use, and the curvature of the Lagrangian."""
    if not 0 < curvature < INFINITY:
        return blocked()
    cdef double root = sqrt(curvature)
    return Direction(scaled(slopes, 1 / root), step * root)


cdef inline bint append(Choices* choices, Choice choice) noexcept nogil:
    """False if the list is full."""
    if choices.count == choices.room:
        return False
    choices.each[choices.count] = choice
    choices.count += 1
    return True


cdef inline bint contains(Interval interval, double value) noexcept nogil:
    return interval.least <= value <= interval.most


cdef inline bint are_equal(Prices first, Prices second) noexcept nogil:
    return (
        first.budget == second.budget and first.stock == second.stock
        and first.peak == second.peak and first.short == second.short
    )


cdef inline double priced_cost(const Choice* choice, Prices prices) noexcept nogil:
    """The Lagrangian, at finite prices."""
    return choice.cost + worth(choice.use, prices)


cdef inline double lagrangian(const Choice* choice, double price) noexcept nogil:
    """cost + price * usage, over the price once that exceeds 1. So the price may be infinite."""
    if price <= 1:
        return choice.cost + price * choice.use.budget
    return choice.cost / price + choice.use.budget
