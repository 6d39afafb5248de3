"""Step 2 of the paper: every item's best choice at one price."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdlib cimport free, malloc

from .item cimport assess, best_choice
from .table cimport CORRELATION, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, stock_unit
from .watch cimport must_stop


cdef bint open_search(Search* search) noexcept nogil:
    """Allocate the work arrays, with every item at its own limits. False: out of memory."""
    cdef Py_ssize_t size = search.table.size
    search.least = <double*>malloc(size * (2 * sizeof(double) + 3 * sizeof(Choice)))
    if search.least == NULL:
        return False
    search.most = search.least + size
    search.over.choices = <Choice*>(search.most + size)
    search.under.choices = search.over.choices + size
    search.spare.choices = search.under.choices + size
    search.over.price = search.under.price = -1
    search.sweeps = 0
    reset_limits(search)
    return True


cdef void reset_limits(Search* search) noexcept nogil:
    cdef Item item
    cdef Py_ssize_t i
    for i in range(search.table.size):
        item = item_at(search.table, i)
        search.least[i] = item.least
        search.most[i] = item.most


cdef void close_search(Search* search) noexcept nogil:
    free(search.least)


cdef struct Sum:
    double value, lost


cdef inline void accumulate(Sum* total, double term) noexcept nogil:
    """Knuth's two-sum, so that a million terms round like one."""
    cdef double value = total.value + term, taken = value - total.value
    total.lost += (total.value - (value - taken)) + (term - taken)
    total.value = value


cdef inline bint is_fixed_in_bracket(const Search* search, Py_ssize_t i) noexcept nogil:
    """The least Lagrangian is concave in the price: a choice best at both ends is best between."""
    cdef const Choice* over = search.over.choices + i
    cdef const Choice* under = search.under.choices + i
    return over.z == under.z and over.quantity == under.quantity


cdef inline Choice choice_after_parent(
    const Search* search, Py_ssize_t i, double price
) noexcept nogil:
    cdef const Table* table = search.table
    cdef Item item = node_item(search, i)
    cdef double mean = table.field[LEAD_TIME_DEMAND][i] + (
        table.field[CORRELATION][i] * table.field[LEAD_TIME_DEMAND_SD][i]
        * search.spare.choices[table.parent[i]].z
    )
    item.floor = max(item.floor, -mean / stock_unit(table, i))
    return best_choice(&item, price, search.find)


cdef Choice choice_at_floor(const Item* item, double price, const Search* search) noexcept nogil:
    cdef Item pinned = item[0]
    pinned.safety = 1e250
    cdef Choice choice = best_choice(&pinned, price, search.find)
    return assess(item, choice.z, choice.quantity)


cdef void sweep(Search* search, double price) noexcept nogil:
    """Fill `search.spare`. While both sides of the budget are set, the price lies between them."""
    cdef const Table* table = search.table
    cdef Choice* choices = search.spare.choices
    cdef bint bracketed = is_bracketed(search)
    cdef Sum cost = Sum(0, 0), excess = Sum(0, 0)
    cdef double scale = search.budget_scale
    cdef Item item
    cdef Py_ssize_t i
    search.sweeps += 1
    for i in range(table.size):
        if search.follow_parents and table.parent[i] >= 0:
            continue
        if bracketed and is_fixed_in_bracket(search, i):
            choices[i] = search.under.choices[i]
            continue
        if must_stop(search.watch, 1):
            return
        item = node_item(search, i)
        if search.pin_free_items and item.exposure == 0:
            choices[i] = choice_at_floor(&item, price, search)
        else:
            choices[i] = best_choice(&item, price, search.find)
    for i in range(table.size):
        if search.follow_parents and table.parent[i] >= 0:
            if must_stop(search.watch, 1):
                return
            choices[i] = choice_after_parent(search, i, price)
        accumulate(&cost, choices[i].cost)
        accumulate(&excess, choices[i].usage)
        scale += fabs(choices[i].usage)
    search.spare.price = price
    search.spare.cost = cost.value + cost.lost
    search.spare.excess = excess.value - search.capacity + excess.lost
    search.spare.rounding = 4 * DBL_EPSILON * scale


cdef void keep_best(Search* search, const Policy* policy, bint exact) noexcept nogil:
    """Record a policy that fits, if it is the best so far.

    Cost is flat at an optimum, so a near miss can tie with it: an `exact` policy wins ties.
    """
    cdef Py_ssize_t i
    if policy.cost - (1e-12 * fabs(policy.cost) if exact else 0) < search.best_cost:
        search.best_cost = policy.cost
        search.best_price = policy.price
        for i in range(search.table.size):
            search.z[i] = policy.choices[i].z
            search.quantity[i] = policy.choices[i].quantity
