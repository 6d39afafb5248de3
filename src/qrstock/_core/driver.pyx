"""A whole solve: Newton, the proof that its answer is global, and the fallback."""

from libc.math cimport INFINITY, fabs

from .branching cimport minimise
from .item cimport Item, best_choice, least_quantity, single_minimum_limit
from .newton cimport RUNNING, SETTLED, newton
from .roots cimport RootFinder, bisection, brent
from .sweep cimport Search, close_search, open_search, sweep
from .table cimport floor_for_zero, item_at, reserve
from .watch cimport must_stop


cdef bint has_negative_reorder_point(const Table* table, const double* z) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(table.size if table.may_go_negative else 0):
        if z[i] < floor_for_zero(table, i, z):
            return True
    return False


cdef bint is_global(const Run* run, Watch* watch) noexcept nogil:
    """If each z minimises its own item's Lagrangian, duality proves the whole policy."""
    cdef Item item
    cdef Py_ssize_t i
    for i in range(run.table.size if run.price > run.table.single_minimum_limit else 0):
        item = item_at(run.table, i)
        if run.price > single_minimum_limit(&item) and (
            must_stop(watch, 2) or fabs(best_choice(&item, run.price, brent).z - run.z[i]) > 1e-9
        ):
            return False
    return True


cdef bint accept(const Run* run, Outcome* outcome, Watch* watch) noexcept nogil:
    """Whether Newton's answer stands. It knows no pack sizes, and gives those a first price."""
    outcome[0] = Outcome(run.price, 0, 0, run.passes, False)
    outcome.settled = (
        run.progress == SETTLED
        and not run.table.has_packs
        and is_global(run, watch)
        and not has_negative_reorder_point(run.table, run.z)
    )
    return outcome.settled


cdef bint try_newton(
    Run* run, const Iterate* iterate, bint warm, Outcome* outcome, Watch* watch
) noexcept nogil:
    """On failure the run is a cold one, so the fallback never depends on earlier solves."""
    if warm and not run.table.has_packs:
        newton(run, iterate, True, watch)
        if accept(run, outcome, watch):
            return True
        run.progress = RUNNING
    newton(run, iterate, False, watch)
    return accept(run, outcome, watch)


cdef bint is_affordable(Search* search, bint follow_parents, double* least_usage) noexcept nogil:
    """Compare the capacity with the least usage, which is enough only if no Q has to vanish."""
    cdef Py_ssize_t i
    cdef double capacity = search.capacity
    cdef RootFinder find = search.find
    search.follow_parents = follow_parents
    search.capacity = 0
    search.find = brent  # so that every method reports the same least budget
    sweep(search, INFINITY)
    search.find = find
    search.capacity = capacity
    search.follow_parents = False
    if search.watch.stopped:
        return False
    least_usage[0] = search.spare.excess
    if fabs(capacity - least_usage[0]) > search.spare.rounding / 4:
        return capacity > least_usage[0]
    for i in range(search.table.size):
        if 0 < search.spare.choices[i].quantity <= least_quantity() and (
            item_at(search.table, i).unit_cost > 0
        ):
            return False
    return True


cdef Status run_search(Search* search, double guess, Outcome* outcome) noexcept nogil:
    cdef double bound, unused
    cdef bint coupled = search.table.may_go_negative
    cdef bint affordable = search.capacity == INFINITY or is_affordable(
        search, coupled, &outcome.min_budget
    )
    # A parent above its floor can lower its components' floors, so a first solve may still fit.
    if not (affordable or (coupled and is_affordable(search, False, &unused))):
        return INFEASIBLE
    if not minimise(search, guess, &bound):
        return NO_MEMORY
    if search.best_cost < INFINITY and has_negative_reorder_point(search.table, search.z):
        if not affordable:
            return INFEASIBLE
        # Solve again with floors that follow the parents. The first solve remains the bound.
        search.follow_parents = True
        guess = search.best_price
        if not minimise(search, guess, &unused):
            return NO_MEMORY
        # No price lowers the z of a parent that costs nothing, though its components need that.
        search.pin_free_items = search.best_cost == INFINITY
        if search.pin_free_items and not minimise(search, guess, &unused):
            return NO_MEMORY
    if search.best_cost == INFINITY:  # within rounding of the least budget
        return INFEASIBLE
    outcome.price = search.best_price
    if search.best_cost - bound > 1e-13 * fabs(search.best_cost):
        outcome.gap = (search.best_cost - bound) / (fabs(search.best_cost) or fabs(bound))
    return SOLVED


cdef Status search_nested(
    const Run* run, const Terms* terms, Method method, Outcome* outcome, Watch* watch
) noexcept nogil:
    """Solve by the nested search, starting from whatever Newton has found."""
    cdef Search search
    cdef Status status
    search.table = run.table
    search.capacity = run.capacity
    search.budget_scale = fabs(reserve(run.table, terms)) + (
        terms.budget if terms.budget < INFINITY else 0
    )
    search.find = bisection if method == BISECTION else brent
    search.watch = watch
    search.follow_parents = search.pin_free_items = False
    search.z = run.z
    search.quantity = run.quantity
    if not open_search(&search):
        return NO_MEMORY
    outcome[0] = Outcome(0, 0, 0, 0, False)
    status = run_search(&search, run.price if run.progress == SETTLED else 0, outcome)
    outcome.iterations = run.passes + search.sweeps
    outcome.min_budget += reserve(run.table, terms)
    if fabs(outcome.min_budget) < 1e-100:  # nothing but least_quantity()
        outcome.min_budget = 0
    close_search(&search)
    return INTERRUPTED if watch.stopped else status
