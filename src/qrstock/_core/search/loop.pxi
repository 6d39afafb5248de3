# One solve after another, of inputs that change in place, each starting from the last answer.

from libc.math cimport INFINITY
from libc.stdint cimport int8_t, uint64_t
from libc.string cimport memcmp, memcpy

from ..fields cimport BUDGET, DEMAND_FACTOR, ITEM_FIELDS, LEAD_TIME_FACTOR
from ..items.catalogue cimport Catalogue, Terms
from ..items.checks cimport Fault, check_value
from ..items.items cimport (
    first_bad_state, revise, scale, set_reorder_points, write_orders, write_rules,
)
from ..items.revise cimport EVERY_FIELD
from ..watch cimport Watch
from .loop cimport Loop, claim, release
from .run cimport BUSY, INVALID, NO_MEMORY, SOLVED, Status, begin
from .solve cimport NEWTON


cdef inline uint64_t bits_of(const double* value) noexcept nogil:
    cdef uint64_t bits = 0
    memcpy(&bits, value, sizeof(double))
    return bits


cdef inline bint has_factors(const Loop* loop) noexcept nogil:
    cdef const double* factors = loop.inputs + ITEM_FIELDS * loop.model.size
    cdef Py_ssize_t i
    for i in range(2 * loop.model.size):
        if factors[i] != 1:
            return True
    return False


cdef inline const double* scaled_fields(Loop* loop, Fault* fault) noexcept nogil:
    cdef Catalogue items = loop.model[0]
    cdef int field
    memcpy(loop.scaled, loop.inputs, ITEM_FIELDS * items.size * sizeof(double))
    for field in range(ITEM_FIELDS):
        items.field[field] = loop.scaled + field * items.size
    for field in range(DEMAND_FACTOR, LEAD_TIME_FACTOR + 1):
        if not scale(&items, field, loop.inputs + field * items.size, True, fault):
            return NULL
    return loop.scaled


cdef const double* present_fields(Loop* loop, Fault* fault) noexcept nogil:
    """The fields to solve for, one after another; NULL if a factor cannot be applied."""
    return scaled_fields(loop, fault) if has_factors(loop) else loop.inputs


cdef unsigned changed_fields(
    const Catalogue* items, const Loop* loop, const double* inputs
) noexcept nogil:
    """The set of fields in which the inputs differ from the catalogue, bit for bit."""
    cdef const double* held = items.field[0]
    cdef unsigned changed = 0
    cdef Py_ssize_t i = 0, size = items.size, end = ITEM_FIELDS * size
    if loop.distribution != NULL and memcmp(loop.distribution, items.distribution, size):
        return EVERY_FIELD
    while memcmp(held + i, inputs + i, (end - i) * sizeof(double)):
        while i < end - 1 and bits_of(held + i) == bits_of(inputs + i):
            i += 1
        changed |= 1u << i // size
        i += size - i % size
    return changed


cdef bint take_inputs(
    Catalogue* items, const Loop* loop, const double* inputs, unsigned changed, Fault* fault
) noexcept nogil:
    """Check a copy of the changed inputs, which no other thread can change meanwhile."""
    cdef int field = 0
    if loop.distribution != NULL:
        memcpy(<int8_t*>items.distribution, loop.distribution, items.size)
    while changed >> field:
        if changed >> field & 1:
            memcpy(
                <double*>items.field[field], inputs + field * items.size,
                items.size * sizeof(double),
            )
        field += 1
    return revise(items, loop.model, changed, fault)


cdef inline Status solve_claimed(Loop* loop, double budget) noexcept nogil:
    cdef Terms terms = loop.terms
    cdef Watch watch = Watch(0, NULL, NULL, False, loop.threads)
    cdef Fault fault
    cdef unsigned changed = EVERY_FIELD
    cdef const double* inputs = present_fields(loop, &fault)
    if inputs == NULL:
        return INVALID
    terms.budget = budget
    if loop.prepared:
        changed = changed_fields(loop.items, loop, inputs)
    if changed:
        loop.prepared = take_inputs(loop.items, loop, inputs, changed, &fault)
    if not loop.prepared or not (
        budget == INFINITY or check_value(loop.items.ranges, BUDGET, budget, &fault)
    ):
        return INVALID
    begin(&loop.run, loop.items, &terms, loop.z, loop.quantity, NULL)
    loop.warm = try_newton(&loop.run, &loop.iterate, loop.warm, &loop.outcome, &watch)
    if loop.warm:
        return SOLVED
    return search_prices(&loop.run, &terms, NEWTON, &loop.warm_start, &loop.outcome, &watch)


cdef Status solve_in_place(
    Loop* loop, double budget, double* quantity, double* reorder_point
) noexcept nogil:
    """Solve in the loop's own memory, and on success write the two outputs, if there are any."""
    if not claim(&loop.claimed):
        return BUSY
    cdef Status status = solve_claimed(loop, budget)
    loop.solved, loop.has_rules = status == SOLVED, False
    if loop.solved and quantity != NULL:
        memcpy(quantity, loop.quantity, loop.items.size * sizeof(double))
        set_reorder_points(loop.items, loop.z, reorder_point)
    release(&loop.claimed)
    return status


cdef Status order_in_place(
    Loop* loop, const double* on_hand, const double* arriving, Py_ssize_t columns, double* orders
) noexcept nogil:
    """This review's orders, by the last answer of solve_in_place()."""
    if not claim(&loop.claimed):
        return BUSY
    cdef Status status = INVALID
    if loop.solved and columns >= 0 and first_bad_state(loop.items, on_hand, arriving, columns) < 0:
        if not loop.has_rules:
            set_reorder_points(loop.items, loop.z, loop.points)
            write_rules(loop.items, loop.points, loop.quantity, loop.rules)
            loop.has_rules = True
        status = SOLVED
        if not write_orders(loop.rules, loop.items.size, on_hand, arriving, columns, orders):
            status = NO_MEMORY
    release(&loop.claimed)
    return status
