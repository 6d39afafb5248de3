"""Say in words which limits hold an item. Only a policy that the user brings can break a rule."""

from libc.math cimport fabs, rint

from .._core.fields cimport (
    ANNUAL_DEMAND, FILL_RATE, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, MAX_ORDER_QUANTITY,
    MIN_FILL_RATE, MIN_ORDER_QUANTITY, MIN_SERVICE_LEVEL, NORMAL, ORDER_MULTIPLE,
    REVIEW_PERIOD, SAFETY_FACTOR, SERVICE_LEVEL, UNCONDITIONAL_FILL_RATE,
    UNCONDITIONAL_SERVICE_LEVEL,
)
from .._core.items.catalogue cimport Catalogue, given, is_counted, is_exact, parent_weight
from .._core.items.exact.exact cimport figures_of
from .._core.items.exact.kind cimport Figures
from .._core.maths.normal cimport loss_at, upper_tail

cdef extern from *:
    const double HELD "1e-9"  # this near a limit, in proportion
    const double BROKEN "1e-6"  # this far past it
    const double NOTABLE "5e-5"  # a miss that shows in a percentage with two decimals
    const double NOT_STOCKED "0.01"  # a fill rate below this


cdef inline bint is_not_stocked(const Catalogue* items, Py_ssize_t i, const double* reported):
    return is_exact(items, i) and given(items, ANNUAL_DEMAND, i) > 0 and (
        reported[FILL_RATE * items.size + i] < NOT_STOCKED
    )


cdef inline str noted(str notes, bint applies, str note):
    return notes if not applies else f"{notes}; {note}" if notes else note


cdef struct Service:
    # How an item stands to its two targets, and to the least r.
    bint at_level, at_fill_rate, at_zero
    bint below_level, below_fill_rate, below_zero


cdef inline Service paper_service(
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


cdef inline Service exact_service(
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


cdef inline str with_true_misses(
    str notes, const Catalogue* items, Py_ssize_t i, const double* reported
):
    """A component's rules hold given its parent's demand, and may be missed on its whole demand.

    The default service level is no rule of the user's.
    """
    cdef double level = given(items, MIN_SERVICE_LEVEL, i), target = given(items, MIN_FILL_RATE, i)
    cdef double true_level = reported[UNCONDITIONAL_SERVICE_LEVEL * items.size + i]
    cdef double true_fill_rate = reported[UNCONDITIONAL_FILL_RATE * items.size + i]
    if level != 0.5 and true_level < level - NOTABLE:
        notes = noted(notes, True, "misses min_service_level on its whole demand")
    if true_fill_rate < target - NOTABLE:
        notes = noted(notes, True, "misses min_fill_rate on its whole demand")
    return notes


cdef inline str notes_for(
    const Catalogue* items, Py_ssize_t i, double quantity, double point, const double* reported
):
    """`reported` holds every PerItem figure, one column after another."""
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

    cdef str notes = "" if sold else "no demand"
    if sold:
        notes = noted(notes, not exact and items.spread[i] == 0, "no uncertainty")
        notes = noted(notes, is_not_stocked(items, i, reported), "not stocked")
        notes = noted(notes, service.at_level, "held at min_service_level")
        notes = noted(notes, service.at_fill_rate, "held by min_fill_rate")
        notes = noted(
            notes, least > 0 and quantity - reach < least and not below,
            "held at min_order_quantity",
        )
        notes = noted(notes, quantity + reach > most and not above, "held at max_order_quantity")
        notes = noted(notes, in_packs and not broken_pack, "whole packs of order_multiple")
        notes = noted(notes, service.at_zero, "held at a reorder point of zero")
        notes = noted(
            notes, not whole and quantity < 0.0101 * demand * given(items, REVIEW_PERIOD, i),
            "order up to the reorder point at every review",
        )
    notes = noted(notes, service.below_level, "breaks min_service_level")
    notes = noted(notes, service.below_fill_rate, "breaks min_fill_rate")
    if sold and parent_weight(items, i) != 0:
        notes = with_true_misses(notes, items, i, reported)
    notes = noted(notes, broken_pack, "breaks order_multiple")
    notes = noted(notes, service.below_zero, "negative reorder point")
    notes = noted(notes, below, "breaks min_order_quantity")
    notes = noted(notes, above, "breaks max_order_quantity")
    return noted(
        notes, items.distribution[i] == NORMAL
        and given(items, LEAD_TIME_DEMAND_SD, i) > given(items, LEAD_TIME_DEMAND, i) / 2,
        "caution: sd above half the mean, so the normal law fits badly",
    )
