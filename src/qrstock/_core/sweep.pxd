from .item cimport Choice, Item
from .roots cimport RootFinder
from .table cimport Table, item_at
from .watch cimport Watch


cdef struct Policy:
    # Every item's best choice at one price.
    Choice* choices
    double price  # negative while the policy is unset
    double cost
    double excess  # usage less capacity
    double rounding  # an excess up to this is no excess


cdef struct Search:
    # The state that the nested search and the branching share.
    const Table* table
    double capacity
    double budget_scale  # of the terms that make up the capacity
    RootFinder find
    Watch* watch
    bint follow_parents  # keep components' reorder points from going negative
    bint pin_free_items  # hold at their floors those whose z takes no budget
    double tolerance  # the relative gap that counts as closed
    int sweeps

    double* least  # this node's limits on Q
    double* most
    Policy over, under  # the nearest policies on either side of the budget
    Policy spare

    double* z  # the best policy so far that fits
    double* quantity
    double best_cost, best_price


cdef bint open_search(Search* search) noexcept nogil
cdef void reset_limits(Search* search) noexcept nogil
cdef void close_search(Search* search) noexcept nogil
cdef void sweep(Search* search, double price) noexcept nogil
cdef void keep_best(Search* search, const Policy* policy, bint exact) noexcept nogil


cdef inline Item node_item(const Search* search, Py_ssize_t i) noexcept nogil:
    cdef Item item = item_at(search.table, i)
    item.least = search.least[i]
    item.most = search.most[i]
    return item


cdef inline bint is_bracketed(const Search* search) noexcept nogil:
    return search.over.price >= 0 and search.under.price >= 0


cdef inline bint is_closed(const Search* search, double bound, double tolerance) noexcept nogil:
    """Whether nothing above `bound` can beat the best policy by more than `tolerance`."""
    return bound >= search.best_cost * (1 - tolerance if search.best_cost > 0 else 1 + tolerance)
