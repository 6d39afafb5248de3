# Pricing: every item's best choice at some prices, and the bound that those give
# (Everett, Operations Research 11, 1963).

from libc.math cimport INFINITY, fabs

from ..items.choice cimport Choices, Prices, priced_cost
from ..items.items cimport cost_of_a_unit, prices_for, units_of_caution
from ..items.rows cimport Term
from ..threads cimport for_each
from ..watch cimport Watch

cdef extern from *:
    const double BUDGETS_TYPICAL_PRICE "0.1"  # a yearly rate, so the same in any units
    const double FIRST_GUESS "16.0"  # at a target's price, in typical prices
    const double DUAL_ROUNDING "1e-13"  # in the dual, beside the cost
    const double HOPELESS "1e7"  # a limit's price, likewise, while no policy has fitted


cdef struct Pricing:
    Search* search
    bint needs_response


cdef inline void renew_if_stale(void* context, Py_ssize_t i, Watch* watch) noexcept nogil:
    cdef Search* search = (<Pricing*>context).search
    cdef bint needs_response = (<Pricing*>context).needs_response
    if search.chooser.leader[i] != i:
        return
    if not is_current(search.menus, &search.chooser, i, needs_response):
        renew_menu(search.menus, &search.chooser, i, needs_response, watch)
        return
    while i >= 0:
        search.chooser.last[i] = search.menus[i].choices[0]
        search.chooser.last[i].effort = 0
        i = search.chooser.next_member[i]


cdef inline bint are_most_stale(const Search* search, bint needs_response) noexcept nogil:
    cdef Py_ssize_t i, stale = 0
    for i in range(search.size):
        stale += not is_current(search.menus, &search.chooser, i, needs_response)
    return 2 * stale > search.size


cdef inline void hand_out_prices(Search* search, const double* prices) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(search.size):
        search.chooser.prices[i] = prices_for(&search.rows, i, prices)


cdef inline void price_items(Search* search, bint needs_response) noexcept nogil:
    """Bring every menu up to the proposed prices. The rows then have the excess of that policy."""
    cdef Pricing this_pass = Pricing(search, needs_response)
    cdef Py_ssize_t i
    copy_prices(search, search.prices, search.proposed)
    hand_out_prices(search, search.prices)
    search.passes += 1
    if search.watch.threads > 1 and are_most_stale(search, needs_response):
        for_each(renew_if_stale, &this_pass, search.size, search.watch)
    else:
        for i in range(search.size):
            renew_if_stale(&this_pass, i, search.watch)
    if search.watch.stopped:
        return

    search.slack = 0
    for i in range(search.size):
        search.lists[i] = Choices(&search.menus[i].choices[0], search.menus[i].count, 0)
        search.slack += search.chooser.last[i].slack
        search.effort += search.chooser.last[i].effort
    cdef double cost = keep_if_best(search, search.chooser.last)
    search.cost = fabs(cost)
    search.dual = cost - search.slack + priced_excess(search, search.prices)
    if search.dual >= search.bound - DUAL_ROUNDING * search.cost:  # so the later prices are better
        search.bound = max(search.bound, search.dual)
        copy_prices(search, search.bound_prices, search.prices)


cdef inline bint is_hopeless(const Search* search) noexcept nogil:
    """Whether a limit's price has run so high that it is time to ask if anything fits at all."""
    cdef int j
    if search.best_cost < INFINITY:
        return False
    for j in range(search.rows.targets, search.held):
        if search.prices[j] > HOPELESS * search.states[j].typical:
            return True
    return False


cdef inline void propose_first_prices(Search* search) noexcept nogil:
    """Set the typical prices too. Those of the rows that need not hold stay as they are proposed.

    A limit starts at 0, and its typical price adds half to its items' cost of holding. A target
    starts where it would pay to halve its items' shortfalls.
    """
    cdef double* costs = spare_vector(search, 0)
    cdef double* weights = spare_vector(search, 1)
    cdef const Term* term
    cdef double cost, typical
    cdef Py_ssize_t i
    cdef int j
    for j in range(search.held):
        search.proposed[j] = costs[j] = weights[j] = 0
    hand_out_prices(search, search.proposed)
    for i in range(search.size):
        cost = fabs(cost_of_a_unit(&search.chooser, i))  # a parent's price may be negative
        term = search.rows.of_item[i].first
        while term < search.rows.of_item[i].end:
            if term.row < search.rows.targets:
                costs[term.row] += cost * units_of_caution(search.chooser.items, i)
            elif term.row < search.held and term.weight > 0:
                costs[term.row] += cost
                weights[term.row] += term.weight
            term += 1
    for j in range(search.held):
        if j < search.rows.targets:
            search.proposed[j] = (costs[j] or 1) / search.rows.capacity[j]
            typical = search.proposed[j] / FIRST_GUESS
        elif search.rows.has_budget and j == search.rows.count - 1:
            typical = BUDGETS_TYPICAL_PRICE
        else:
            typical = 0.5 * (costs[j] or 1) / (weights[j] or 1)
        search.states[j].typical = typical


cdef inline double group_cost(
    const Search* search, const Choices* lists, Py_ssize_t i, Py_ssize_t k, const double* prices
) noexcept nogil:
    """The Lagrangian of place k in the lists of a leader's group."""
    cdef double total = 0
    cdef Prices own
    while i >= 0:
        own = prices_for(&search.rows, i, prices)
        total += priced_cost(lists[i].each + k, own)
        i = search.chooser.next_member[i]
    return total
