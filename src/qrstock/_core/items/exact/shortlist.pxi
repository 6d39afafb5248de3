# Every choice of a counted item whose Lagrangian is at most some ceiling.
#
# The quantities next to the best are tried one by one. The bounds then rule out the others, or find
# the rare ones that belong to another valley.

from libc.math cimport INFINITY

from ..choice cimport Choices, Interval, append, contains


cdef struct Shortlist:
    QuantitySearch* search
    double ceiling
    Choices* choices
    bint complete  # until the room or the patience runs out


cdef inline bint add_if_near(Shortlist* shortlist, const Trial* trial, double point) noexcept nogil:
    """Add the trial's Q with this r, and return True, if that is allowed and within the ceiling."""
    cdef QuantitySearch* search = shortlist.search
    cdef const Window* window = &trial.window
    if not (shortlist.complete and contains(search.objective.points, point)):
        return False
    if point != window.point:
        window = window_at(search.item, point, trial.quantity)
    cdef double value = window_value(search.item, &search.objective, window)
    value += search.objective.orders * trial.orders.units / trial.quantity
    if value > shortlist.ceiling or window.mean.short > search.objective.most_short:
        return False
    shortlist.complete = append(
        shortlist.choices,
        choice_of(search.item, point, trial.quantity, &window.mean, trial.orders.units),
    )
    return shortlist.complete


cdef inline Interval add_valley(
    Shortlist* shortlist, const Trial* trial, double point
) noexcept nogil:
    """Add the points on both sides of a minimum in r, and return those that were looked at."""
    cdef Interval seen = Interval(point - 1, point)
    while add_if_near(shortlist, trial, seen.most):
        seen.most += 1
    while seen.most > point and add_if_near(shortlist, trial, seen.least):
        seen.least -= 1
    return seen


cdef inline void add_quantity(Shortlist* shortlist, const Trial* trial) noexcept nogil:
    """Add the near-best reorder points of the trial's Q."""
    cdef QuantitySearch* search = shortlist.search
    cdef double point = trial.window.point, other
    if search.item.windows > MOST_WINDOWS:
        shortlist.complete = False
    if trial.value > shortlist.ceiling:
        return
    cdef Interval seen = add_valley(shortlist, trial, point)
    if search.objective.unimodal:
        return
    # The trial has the better of two minima, which may be either.
    other = first_minimum(search.item, search.objective, trial.quantity, point).point
    if contains(seen, other):
        other = best_window(search.item, &search.objective, trial.quantity, seen.most).point
    if not contains(seen, other):
        add_valley(shortlist, trial, other)


cdef inline void add_between(
    Shortlist* shortlist, const Trial* left, const Trial* right, int depth
) noexcept nogil:
    cdef Range between = range_between(shortlist.search, left, right)
    if not shortlist.complete or is_empty(shortlist.search, &between):
        return
    cdef Bound bound = bound_within(shortlist.search, &between, shortlist.ceiling)
    if bound.excess > 0:
        return
    if depth > MOST_DEPTH:
        shortlist.complete = False
        return
    cdef Trial middle
    try_within(shortlist.search, &between, bound.quantity, &middle)
    add_quantity(shortlist, &middle)
    add_between(shortlist, left, &middle, depth + 1)
    add_between(shortlist, &middle, right, depth + 1)


cdef inline void add_onwards(Shortlist* shortlist, Trial* trial, double step) noexcept nogil:
    """Move the trial by steps, until even a fractional r would not bring it within the ceiling."""
    cdef QuantitySearch* search = shortlist.search
    cdef double quantity, relaxed = -INFINITY
    while shortlist.complete and relaxed <= shortlist.ceiling and trial.value < INFINITY:
        quantity = nearest_allowed(search, trial.quantity + step)
        if quantity == trial.quantity:
            return
        try_near(search, quantity, trial, trial)
        add_quantity(shortlist, trial)
        relaxed = (trial.total + search.objective.orders * trial.orders.units) / quantity


cdef inline bint add_shortlist(
    QuantitySearch* search, double ceiling, Choices* choices
) noexcept nogil:
    """Start from `search.best`, which may be any trial. False if the list is not complete."""
    cdef Shortlist shortlist = Shortlist(search, ceiling, choices, True)
    cdef Trial outermost = search.best, end
    add_quantity(&shortlist, &outermost)
    add_onwards(&shortlist, &outermost, -search.step)
    set_lower_end(search, ceiling, &end)
    add_between(&shortlist, &end, &outermost, 0)

    outermost = search.best
    add_onwards(&shortlist, &outermost, search.step)
    set_upper_end(search, ceiling, &end)
    add_between(&shortlist, &outermost, &end, 0)
    return shortlist.complete
