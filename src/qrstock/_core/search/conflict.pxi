# Where the search has found no policy that fits: find one, or the least that would do.
#
# The rows are taken on in turn. Enough stock meets every target. For each limit, and at last the
# budget, its use is then minimised under the rows before it, until it fits. If it never does, its
# capacity is raised to the least use that was found.

from libc.math cimport INFINITY, NAN, fabs, pow

from ..items.choice cimport guess_of
from ..items.items cimport is_out_of_reach, reset_limits
from ..maths.roots cimport RootFinder, brent
from .run cimport INFEASIBLE, INTERRUPTED, NO_MEMORY, SOLVED, RowOutcome, Status

cdef extern from *:
    const double FIRST_WEIGHT "100.0"  # of the row that is minimised, beside the cost
    const double ROUGH "1e-2"  # a tolerance
    const double INVOLVED "1e-6"  # a row's priced use, beside that, from which it has a part in it


cdef enum:
    STAGES = 4  # each squares the weight, so that the cost is at last lost in rounding


cdef inline void hold(Search* search, int held) noexcept nogil:
    """Hold so many rows, with no price on any other."""
    cdef int j
    search.held = held
    for j in range(search.rows.count):
        search.prices[j] = search.proposed[j] = 0
    reset_limits(&search.chooser)


cdef inline bint meet_targets(Search* search) noexcept nogil:
    """Make any policy that meets them the best. False: rounding keeps every policy from that."""
    cdef double growth = 2
    cdef int j
    hold(search, search.rows.targets)
    propose_first_prices(search)
    while True:
        price_items(search, False)
        if search.watch.stopped or search.best_cost < INFINITY:
            return not search.watch.stopped
        if growth > HIGHEST_PRICE:
            return False
        for j in range(search.held):
            search.proposed[j] = min(growth * search.proposed[j], HIGHEST_PRICE)
        growth *= growth


cdef inline bint is_least_budget_enough(Search* search) noexcept nogil:
    """For a budget alone, where an infinite price gives the very least use.

    That is enough only if no Q has to vanish for it. It becomes the best policy in any case.
    """
    cdef RootFinder find = search.chooser.find
    cdef const RowState* row = search.states
    cdef Py_ssize_t i
    hold(search, 1)
    search.proposed[0] = INFINITY
    search.chooser.find = brent  # so that every method reports the same least budget
    search.chooser.precision = 0
    search.best_cost = INFINITY
    for i in range(search.size):  # from a choice at a high price, a trace of stock would remain
        search.chooser.last[i] = guess_of(0, 0)
    price_items(search, False)
    search.chooser.find = find
    for i in range(search.size):
        search.best[i] = search.chooser.last[i]
        search.menus[i].count = 0  # a cost near infinity would only mislead the master problem
    search.best_prices[0], search.is_best_exact = row.typical, False
    if search.watch.stopped or fabs(row.excess) > 0.25 * rounding_of(row):
        return row.excess < 0
    for i in range(search.size):
        if is_out_of_reach(&search.chooser, i, search.best + i):
            return False
    return True


cdef inline bint minimise_priced_use(
    Search* search, int row, double price, double tolerance
) noexcept nogil:
    """With the cost, under the rows before it, and from the best policy. False: out of memory."""
    cdef double asked_tolerance = search.asked_tolerance
    hold(search, row)
    search.prices[row] = search.proposed[row] = price
    search.best_cost = add_up(search, search.best)
    search.enough, search.asked_tolerance = price * search.rows.capacity[row], tolerance
    propose_first_prices(search)
    cdef bint has_memory = minimise(search, A_GUESS)
    search.enough, search.asked_tolerance = -INFINITY, asked_tolerance
    return has_memory


cdef inline bint best_fits(Search* search, int row) noexcept nogil:
    add_up(search, search.best)
    return overrun_of(search, row) <= 0


cdef inline Status make_room(Search* search, int row, int stages) noexcept nogil:
    """Lower the best policy's use of a row until it fits.

    At a very high price the rows that have no part in that are lost in rounding. So the price rises
    in stages, of which only the last must come to a proof.
    """
    cdef const RowState* state = search.states + row
    cdef double usual
    cdef int stage
    for stage in range(stages):
        hold(search, row)
        if best_fits(search, row) or search.watch.stopped:
            return SOLVED
        usual = min(max(fabs(add_up(search, search.best)) / state.size, state.typical), 1e100)
        if not minimise_priced_use(
            search, row, usual * pow(FIRST_WEIGHT, 1 << stage),
            NAN if stage == STAGES - 1 else ROUGH,
        ):
            return NO_MEMORY
    return SOLVED if best_fits(search, row) else INFEASIBLE


cdef inline void blame(Search* search, int row, RowOutcome* outcomes) noexcept nogil:
    """Record what the row needs and which others drive that up, and give it that much."""
    cdef const RowState* states = search.states
    cdef double least = INVOLVED * search.root_prices[row] * states[row].size
    cdef int j
    outcomes[row].lack = max(states[row].excess, overrun_of(search, row))
    search.rows.capacity[row] += outcomes[row].lack
    for j in range(row):
        if search.root_prices[j] * states[j].size > least:
            outcomes[j].price = INFINITY


cdef inline Status find_any_policy(Search* search, RowOutcome* outcomes) noexcept nogil:
    """Make it the best. If there is none, `outcomes` says why for each row."""
    cdef Status status = SOLVED, found
    cdef bint is_late
    cdef int j
    for j in range(search.rows.count):
        outcomes[j] = RowOutcome(price=0, lack=NAN)
    if search.rows.has_budget and search.rows.count == 1:
        if not is_least_budget_enough(search):
            outcomes[0].lack, status = search.states[0].excess, INFEASIBLE
    elif not meet_targets(search):
        for j in range(search.rows.targets):
            if not overrun_of(search, j) <= 0:
                outcomes[j].lack = INFINITY
        return INFEASIBLE
    else:
        for j in range(search.rows.targets, search.rows.count):
            # Once nothing is known to fit, the rest of the advice is not worth a long wait.
            is_late = status == INFEASIBLE and search.effort > MOST_EFFORT
            found = make_room(search, j, 1 if is_late else STAGES)
            if found == NO_MEMORY:
                return found
            if found == INFEASIBLE:
                status = found
                blame(search, j, outcomes)
    hold(search, search.rows.count)
    search.best_cost, search.is_best_exact = add_up(search, search.best), False
    return INTERRUPTED if search.watch.stopped else status
