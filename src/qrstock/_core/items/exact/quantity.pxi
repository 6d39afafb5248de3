# The best Q: descend to a minimum, and then rule out every other Q by branch and bound.

from libc.math cimport INFINITY

from ..choice cimport Interval, contains

cdef extern from *:
    const double TRUSTED_SHARE "0.2"  # SAME_VALLEY - 1 / SAME_VALLEY, rounded up
    const double TOOTH_TOLERANCE "1e-6"  # past MANY_STEPS, where teeth are small and many


cdef enum:
    MOST_WINDOWS = 20_000  # a choice takes about 10
    MOST_DEPTH = 100


cdef inline double allowance_within(
    const QuantitySearch* search, const Range* between
) noexcept nogil:
    cdef bint sawtoothed = is_sawtoothed(search.item, &search.best) or (
        between.left.tried and is_sawtoothed(search.item, between.left)
    )
    if sawtoothed and between.span.least > MANY_STEPS * search.step:
        return max(search.allowance, TOOTH_TOLERANCE * size_of_terms(search, &search.best))
    return search.allowance


cdef inline void rule_out(
    QuantitySearch* search, const Trial* left, const Trial* right, int depth
) noexcept nogil:
    """Show that no Q between two trials beats the best, or else find the one that does."""
    cdef Range between = range_between(search, left, right)
    if contains(search.trusted, between.span.least):
        between.span.least = search.trusted.most
    if contains(search.trusted, between.span.most):
        between.span.most = search.trusted.least
    if is_empty(search, &between):
        return
    cdef double rounding = rounding_of(search), saving = INFINITY
    cdef Bound bound = Bound(-INFINITY, between.span.least)
    if search.best.value < INFINITY:
        bound = bound_within(search, &between, search.best.value - rounding)
        saving = -bound.excess / between.span.least
    if saving <= allowance_within(search, &between) and saving < INFINITY or (
        search.item.windows > MOST_WINDOWS or depth > MOST_DEPTH
    ):
        saving = min(saving, search.best.value - least_value(search.item, &search.objective))
        search.slack = max(search.slack, saving)
        return

    cdef Trial middle
    try_within(search, &between, bound.quantity, &middle)
    if middle.value < search.best.value - rounding and not is_sawtoothed(search.item, &middle):
        descend(search, middle)
    elif middle.value < search.best.value - (0 if search.step > 0 else rounding):
        search.best = middle
    if search.best.quantity > middle.quantity:  # the likelier side first
        rule_out(search, &middle, right, depth + 1)
        rule_out(search, left, &middle, depth + 1)
    else:
        rule_out(search, left, &middle, depth + 1)
        rule_out(search, &middle, right, depth + 1)


cdef inline void find_best(QuantitySearch* search, Guess guess, double precision) noexcept nogil:
    """Set `best` and `slack`. A rival may be missed that saves `precision` of the item's cost."""
    cdef Interval points = search.objective.points
    guess.quantity = nearest_allowed(search, guess.quantity)
    guess.point = min(max(guess.point, points.least), points.most)
    if search.step == 0:
        guess = approach_jointly(search, guess)
    try_quantity(search.item, &search.objective, guess.quantity, guess.point, &search.best)
    search.trusted = Interval(0, 0)
    descend(search, search.best)

    cdef Trial start = search.best, end
    cdef double cost = choice_from(search.item, &start).cost
    search.allowance = precision * cost / search.objective.money
    search.slack = 0
    set_lower_end(search, search.best.value, &end)
    rule_out(search, &end, &start, 0)
    set_upper_end(search, search.best.value, &end)
    rule_out(search, &start, &end, 0)
    # The descent has left a slope of up to `accuracy`, and the trusted range is this share of Q.
    if search.objective.accuracy > 0:
        search.slack += (
            TRUSTED_SHARE * search.objective.accuracy * size_of_terms(search, &search.best)
        )
