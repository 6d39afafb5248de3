# Two choices of one group that are equally good at the best prices.
#
# Use may jump over a capacity there (the paper's Theorem 1 is false), and then no prices meet it.

from libc.math cimport INFINITY, fabs

from ..items.choice cimport (
    Choice, Choices, Cut, Prices, difference, no_cut, priced_cost, size_in_money,
)
from ..items.items cimport between, cut_between, differ_in_steps, prices_for
from ..maths.roots cimport Bracket, brent
from .menu cimport MENU_SIZE

cdef extern from *:
    const double TIE "1e-6"  # a loss, beside the size of its move
    # A smooth choice moves about as fast as the price, in proportion. Far faster means a jump.
    const double JUMP_ELASTICITY "100.0"


cdef struct Tie:
    Py_ssize_t leader  # -1 for no tie
    Py_ssize_t first, second  # places in the menus
    double size  # of the move between them, in money
    Cut cut


cdef inline Tie no_tie() noexcept nogil:
    return Tie(-1, 0, 0, 0, no_cut())


cdef inline Py_ssize_t cheapest_place(
    const Search* search, const Choices* lists, Py_ssize_t leader, double* costs
) noexcept nogil:
    """Write the Lagrangians of a group's list at the proposed prices, and find the first least."""
    cdef Py_ssize_t k, cheapest = 0, i = leader
    cdef Prices prices
    for k in range(lists[leader].count):
        costs[k] = 0
    while i >= 0:
        prices = prices_for(&search.rows, i, search.proposed)
        for k in range(lists[leader].count):
            costs[k] += priced_cost(lists[i].each + k, prices)
        i = search.chooser.next_member[i]
    for k in range(1, lists[leader].count):
        if costs[k] < costs[cheapest]:
            cheapest = k
    return cheapest


cdef inline void take_place(
    Search* search, const Choices* lists, Py_ssize_t i, Py_ssize_t k
) noexcept nogil:
    """Put a group's choice into the spare policy."""
    while i >= 0:
        search.spare[i] = lists[i].each[k]
        i = search.chooser.next_member[i]


cdef inline double size_of_move(
    const Search* search, const Choices* lists, Py_ssize_t i, Py_ssize_t first, Py_ssize_t second,
    const double* prices,
) noexcept nogil:
    cdef double size = 0
    cdef const Choice* each
    while i >= 0:
        each = lists[i].each
        size += size_in_money(
            difference(each[first].use, each[second].use), prices_for(&search.rows, i, prices)
        )
        i = search.chooser.next_member[i]
    return size


cdef inline Cut cut_across(const Search* search, const Tie* tie) noexcept nogil:
    """Smooth choices tie half way between the prices at which each was the best."""
    cdef const Choices* lists = search.lists
    cdef double loss = fabs(
        group_cost(search, lists, tie.leader, tie.first, search.prices)
        - group_cost(search, lists, tie.leader, tie.second, search.prices)
    )
    cdef double drift = JUMP_ELASTICITY * 2 * loss / tie.size
    return cut_between(&search.chooser, tie.leader, lists, tie.first, tie.second, drift)


cdef inline bint is_divisible(const Search* search, const Tie* tie) noexcept nogil:
    cdef const Choice* each
    cdef Py_ssize_t i = tie.leader
    while i >= 0:
        each = search.lists[i].each
        if differ_in_steps(&search.chooser, i, each + tie.first, each + tie.second):
            return False
        i = search.chooser.next_member[i]
    return True


cdef inline Tie largest_tie(const Search* search, double accuracy, bint to_cut) noexcept nogil:
    """Among those that can be cut, or else among those that can be divided."""
    cdef double costs[MENU_SIZE]
    cdef Tie largest = no_tie(), tie = no_tie()
    cdef double loss
    cdef Py_ssize_t i, k
    for i in range(search.size):
        if search.chooser.leader[i] != i:
            continue
        tie.leader, tie.first = i, cheapest_place(search, search.lists, i, costs)
        for k in range(search.lists[i].count):
            tie.second, loss = k, costs[k] - costs[tie.first]
            tie.size = size_of_move(search, search.lists, i, tie.first, k, search.proposed)
            if not (tie.size > largest.size and loss <= TIE * tie.size + accuracy):
                continue
            if to_cut:
                tie.cut = cut_across(search, &tie)
            if tie.cut.item >= 0 if to_cut else is_divisible(search, &tie):
                largest = tie
    return largest


cdef struct Blend:
    Search* search
    const Tie* tie


cdef inline double excess_of_blend(double share, void* context) noexcept nogil:
    """The largest, in proportion, with the group so far from the first choice to the second."""
    cdef Search* search = (<Blend*>context).search
    cdef const Tie* tie = (<Blend*>context).tie
    cdef const Choice* each
    cdef double largest = -INFINITY
    cdef Py_ssize_t i = tie.leader
    cdef int j
    while i >= 0:
        each = search.lists[i].each
        search.spare[i] = between(&search.chooser, i, each + tie.first, each + tie.second, share)
        i = search.chooser.next_member[i]
    keep_if_best(search, search.spare)
    search.effort += 5 + search.size // 8
    for j in range(search.held):
        largest = max(largest, search.states[j].excess / (search.states[j].size + 1e-300))
    return largest


cdef inline void blend(Search* search, const Tie* tie) noexcept nogil:
    """Try the choice between the two that just fits, with every other group at its cheapest."""
    cdef double costs[MENU_SIZE]
    cdef Blend mixture = Blend(search, tie)
    cdef Py_ssize_t i
    if tie.leader < 0 or not is_divisible(search, tie):
        return
    for i in range(search.size):
        if search.chooser.leader[i] == i:
            take_place(search, search.lists, i, cheapest_place(search, search.lists, i, costs))
    cdef double at_first = excess_of_blend(0, &mixture), at_second = excess_of_blend(1, &mixture)
    if at_first > 0 >= at_second:
        brent(excess_of_blend, &mixture, Bracket(0, at_first, 1, at_second), search.tolerance)
    elif at_second > 0 >= at_first:
        brent(excess_of_blend, &mixture, Bracket(1, at_second, 0, at_first), search.tolerance)
