# Which limits hold an item, as flags and in words. Only the user's own policy can break one.

from libc.math cimport fabs, rint

from .._core.fields cimport (
    ANNUAL_DEMAND, FILL_RATE, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MAX_ORDER_QUANTITY,
    MIN_FILL_RATE, MIN_ORDER_QUANTITY, MIN_SERVICE_LEVEL, NORMAL, ORDER_MULTIPLE, REVIEW_PERIOD,
    SAFETY_FACTOR, SERVICE_LEVEL, UNCONDITIONAL_FILL_RATE, UNCONDITIONAL_SERVICE_LEVEL,
)
from .._core.items.catalogue cimport Catalogue, given, is_counted, is_exact, parent_weight
from .._core.items.exact.exact cimport figures_of
from .._core.items.exact.kind cimport Figures
from .._core.maths.normal cimport loss_at, upper_tail

cdef extern from *:
    const double HELD "1e-9"  # this near a limit, in proportion
    const double BROKEN "1e-6"  # this far past it
    const double NOTABLE "5e-5"  # a miss that shows in a percentage with two decimals
    const double LEAST_STOCKED "0.01"  # of a fill rate


cdef enum Note:
    NO_DEMAND, NO_UNCERTAINTY, NOT_STOCKED, AT_SERVICE_LEVEL, AT_FILL_RATE, AT_MIN_ORDER
    AT_MAX_ORDER, IN_PACKS, AT_ZERO, TOPS_UP, BREAKS_SERVICE_LEVEL, BREAKS_FILL_RATE
    TRULY_MISSES_SERVICE_LEVEL, TRULY_MISSES_FILL_RATE, BREAKS_PACKS, NEGATIVE_POINT
    BREAKS_MIN_ORDER, BREAKS_MAX_ORDER, POOR_FIT


cdef dict words_of_notes = {
    NO_DEMAND: "no demand",
    NO_UNCERTAINTY: "no uncertainty",
    NOT_STOCKED: "not stocked",
    AT_SERVICE_LEVEL: "held at min_service_level",
    AT_FILL_RATE: "held by min_fill_rate",
    AT_MIN_ORDER: "held at min_order_quantity",
    AT_MAX_ORDER: "held at max_order_quantity",
    IN_PACKS: "whole packs of order_multiple",
    AT_ZERO: "held at a reorder point of zero",
    TOPS_UP: "order up to the reorder point at every review",
    BREAKS_SERVICE_LEVEL: "breaks min_service_level",
    BREAKS_FILL_RATE: "breaks min_fill_rate",
    TRULY_MISSES_SERVICE_LEVEL: "misses min_service_level on its whole demand",
    TRULY_MISSES_FILL_RATE: "misses min_fill_rate on its whole demand",
    BREAKS_PACKS: "breaks order_multiple",
    NEGATIVE_POINT: "negative reorder point",
    BREAKS_MIN_ORDER: "breaks min_order_quantity",
    BREAKS_MAX_ORDER: "breaks max_order_quantity",
    POOR_FIT: "caution: sd above half the mean, so the normal law fits badly",
}
cdef dict texts_of_flags = {}


cdef str in_words(unsigned flags):
    """Few sets of notes occur, so each one's text is made once."""
    text = texts_of_flags.get(flags)
    if text is None:
        text = "; ".join([words for note, words in words_of_notes.items() if flags >> note & 1])
        texts_of_flags[flags] = text
    return text


cdef inline unsigned flag(Note note, bint applies) noexcept:
    return <unsigned>(applies != 0) << note


cdef inline bint is_not_stocked(
    const Catalogue* items, Py_ssize_t i, const double* reported
) noexcept:
    return is_exact(items, i) and given(items, ANNUAL_DEMAND, i) > 0 and (
        reported[FILL_RATE * items.size + i] < LEAST_STOCKED
    )


cdef struct Service:
    # How an item stands to its two targets, and to the least r.
    bint at_level, at_fill_rate, at_zero
    bint below_level, below_fill_rate, below_zero


cdef Service paper_service(
    const Catalogue* items, Py_ssize_t i, double quantity, double point, const double* reported
) noexcept:
    cdef double z = reported[SAFETY_FACTOR * items.size + i], spread = items.spread[i]
    cdef double level = given(items, MIN_SERVICE_LEVEL, i), target = given(items, MIN_FILL_RATE, i)
    cdef bint has_fill = given(items, ANNUAL_DEMAND, i) > 0 and spread > 0 and target > 0
    # How far each target is missed. The level is compared by the smaller tail, which is precise.
    cdef double level_missed = (
        1 - upper_tail(-z) / level if level < 0.5 else upper_tail(z) / (1 - level) - 1
    )
    cdef double fill_missed = spread * loss_at(z) / (1 - target) / quantity - 1 if has_fill else -1
    return Service(
        spread > 0 and fabs(level_missed) < HELD, fabs(fill_missed) < HELD,
        given(items, LEAD_TIME_DEMAND_SD, i) > 0 and point == 0,
        level_missed > BROKEN if spread > 0 else reported[SERVICE_LEVEL * items.size + i] == 0,
        fill_missed > BROKEN or reported[FILL_RATE * items.size + i] < target - BROKEN, point < 0,
    )


cdef Service exact_service(
    const Catalogue* items, Py_ssize_t i, double quantity, double point, const double* reported
) noexcept:
    """A target holds the item if a little less stock would miss it."""
    cdef bint whole = is_counted(items, i)
    cdef double level = given(items, MIN_SERVICE_LEVEL, i), target = given(items, MIN_FILL_RATE, i)
    cdef bint below_level = reported[SERVICE_LEVEL * items.size + i] < level - HELD
    cdef bint below_fill_rate = reported[FILL_RATE * items.size + i] < target - HELD
    cdef double less = 1 if whole else 1e-7 * (quantity + items.spread[i]) + 1e-12 * point
    cdef Figures lower = Figures(1, 0, 1, 0, 0, 0, 0, 0)
    if level + target > 0 and point > (0 if items.form.lost else -whole):
        lower = figures_of(items, i, point - less, quantity)
    return Service(
        lower.service_level < level and not below_level,
        lower.fill_rate < target and not below_fill_rate, False, below_level, below_fill_rate,
        point < (0 if items.form.lost else -whole),
    )


cdef unsigned true_misses(const Catalogue* items, Py_ssize_t i, const double* reported) noexcept:
    """A component's rules hold given its parent's demand, and may be missed on its whole demand.

    The default service level is no rule of the user's.
    """
    if not (given(items, ANNUAL_DEMAND, i) > 0 and parent_weight(items, i) != 0):
        return 0
    cdef double level = given(items, MIN_SERVICE_LEVEL, i), target = given(items, MIN_FILL_RATE, i)
    cdef double true_level = reported[UNCONDITIONAL_SERVICE_LEVEL * items.size + i]
    cdef double true_fill_rate = reported[UNCONDITIONAL_FILL_RATE * items.size + i]
    cdef unsigned notes = flag(TRULY_MISSES_FILL_RATE, true_fill_rate < target - NOTABLE)
    return notes | flag(TRULY_MISSES_SERVICE_LEVEL, level != 0.5 and true_level < level - NOTABLE)


cdef unsigned notes_of(
    const Catalogue* items, Py_ssize_t i, double quantity, double point, const double* reported
) noexcept:
    """A bit for each Note. `reported` holds every PerItem figure, one column after another."""
    cdef bint exact = is_exact(items, i)
    cdef Service service = (
        exact_service(items, i, quantity, point, reported) if exact
        else paper_service(items, i, quantity, point, reported)
    )
    cdef double pack = given(items, ORDER_MULTIPLE, i), least = given(items, MIN_ORDER_QUANTITY, i)
    cdef double most = given(items, MAX_ORDER_QUANTITY, i), demand = given(items, ANNUAL_DEMAND, i)
    cdef bint sold = demand > 0, whole = is_counted(items, i)
    cdef bint in_packs = sold and pack > 0
    cdef bint broken_pack = in_packs and fabs(rint(quantity / pack) * pack / quantity - 1) > BROKEN
    cdef bint below = sold and quantity < least * (1 - HELD)
    cdef bint above = sold and quantity > most * (1 + HELD)
    # With packs, a limit holds the item when one more pack would cross it.
    pack = pack or whole
    cdef double reach = pack - HELD * min(quantity, 1e6 * pack) if pack > 0 else HELD * quantity

    cdef unsigned notes = flag(NO_DEMAND, not sold) | true_misses(items, i, reported)
    if sold:
        notes |= flag(NO_UNCERTAINTY, not exact and items.spread[i] == 0)
        notes |= flag(NOT_STOCKED, is_not_stocked(items, i, reported))
        notes |= flag(AT_SERVICE_LEVEL, service.at_level) | flag(AT_FILL_RATE, service.at_fill_rate)
        notes |= flag(AT_MIN_ORDER, least > 0 and quantity - reach < least and not below)
        notes |= flag(AT_MAX_ORDER, quantity + reach > most and not above)
        notes |= flag(IN_PACKS, in_packs and not broken_pack) | flag(AT_ZERO, service.at_zero)
        notes |= flag(
            TOPS_UP, not whole and quantity < 0.0101 * demand * given(items, REVIEW_PERIOD, i)
        )
    notes |= flag(BREAKS_SERVICE_LEVEL, service.below_level)
    notes |= flag(BREAKS_FILL_RATE, service.below_fill_rate)
    notes |= flag(BREAKS_PACKS, broken_pack) | flag(NEGATIVE_POINT, service.below_zero)
    notes |= flag(BREAKS_MIN_ORDER, below) | flag(BREAKS_MAX_ORDER, above)
    cdef bint is_wide = given(items, LEAD_TIME_DEMAND_SD, i) > given(items, LEAD_TIME_DEMAND, i) / 2
    return notes | flag(POOR_FIT, items.distribution[i] == NORMAL and is_wide)
