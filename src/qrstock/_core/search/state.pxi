# All that a search holds, and its record of the best policy.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from ..items.choice cimport Choice, Choices, Limits, Prices
from ..items.chooser cimport Chooser
from ..items.items cimport lay_out_rows
from ..items.rows cimport Rows, Term, part_of
from ..maths.normal cimport Normal
from ..memory cimport Arena, take, take_doubles
from ..watch cimport Watch
from .menu cimport Menu

cdef extern from *:
    const double HIGHEST_PRICE "1e230"  # above any that the limits on magnitudes can call for
    const double SMOOTH_GAP "1e-12"  # the least that rounding lets a search prove
    const double MOST_OVERRUN "1e-11"  # of a limit, by rounding


cdef struct RowState:
    double typical  # a price, beside which a far lower one is as good as 0
    double margin  # how far inside the capacity the search aims

    # Of the policy that was last added up.
    double excess  # its use less the capacity
    double size  # of the terms of that
    double lost  # by rounding, while they are added


cdef struct Search:
    Chooser chooser
    Rows rows
    Watch* watch
    Py_ssize_t size
    int held  # the first so many rows must hold; the priced use of any other counts as cost
    RowState* states
    Menu* menus
    Choices* lists  # the choices on those

    double asked_tolerance  # the user's; NaN for the default
    double tolerance  # the relative gap that counts as closed
    double enough  # a cost that ends the search
    double reach  # the factor by which one round may change a price
    double caution  # a factor on the margins, which grows while no policy fits
    int passes
    Py_ssize_t effort

    # The last pass over the items.
    double* prices
    double cost  # in size
    double slack  # of all its choices
    double dual  # the bound that it gives

    double* proposed  # prices for the next pass
    double bound  # no policy in the present branch costs less
    double* bound_prices
    double* root_prices  # the same, before any branching
    double* next_prices  # the last that were proposed before any branching

    Choice* best  # so far, of the policies that fit
    double best_cost
    double* best_prices  # of the pass that led to it
    bint is_best_exact  # it is the items' own choice at those, and wastes nothing that has a price

    # Room to work in.
    Choice* spare
    double* thresholds  # by item
    double* curvature  # minus the Hessian of the dual, as if no choice moved in whole steps
    double* smooth_curvature  # the part of that from those that do not
    double* factor
    double* vectors  # SPARE_VECTORS of them, by row
    Bundle bundle


cdef enum:
    SPARE_VECTORS = 6


cdef inline void lay_out_search(Search* search, Arena* arena) noexcept nogil:
    cdef Chooser* chooser = &search.chooser
    cdef Py_ssize_t size = search.size
    cdef int count = search.rows.count
    chooser.limits = <Limits*>take(arena, size * sizeof(Limits))
    chooser.prices = <Prices*>take(arena, size * sizeof(Prices))
    chooser.last = <Choice*>take(arena, size * sizeof(Choice))
    chooser.known = <Normal*>take(arena, size * sizeof(Normal))
    chooser.leader = <int32_t*>take(arena, size * sizeof(int32_t))
    chooser.next_member = <int32_t*>take(arena, size * sizeof(int32_t))
    lay_out_rows(&search.rows, chooser.items, arena)
    search.states = <RowState*>take(arena, count * sizeof(RowState))
    search.lists = <Choices*>take(arena, size * sizeof(Choices))
    search.prices = take_doubles(arena, count)
    search.proposed = take_doubles(arena, count)
    search.bound_prices = take_doubles(arena, count)
    search.root_prices = take_doubles(arena, count)
    search.next_prices = take_doubles(arena, count)
    search.best_prices = take_doubles(arena, count)
    search.best = <Choice*>take(arena, size * sizeof(Choice))
    search.spare = <Choice*>take(arena, size * sizeof(Choice))
    search.thresholds = take_doubles(arena, size)
    search.curvature = take_doubles(arena, count * count)
    search.smooth_curvature = take_doubles(arena, count * count)
    search.factor = take_doubles(arena, count * count)
    search.vectors = take_doubles(arena, SPARE_VECTORS * count)
    lay_out_bundle(&search.bundle, count, arena)


cdef inline double* spare_vector(const Search* search, int which) noexcept nogil:
    return search.vectors + which * search.rows.count


cdef inline void copy_prices(
    const Search* search, double* copy, const double* prices
) noexcept nogil:
    cdef int j
    for j in range(search.rows.count):
        copy[j] = prices[j]


cdef inline bint is_closed(const Search* search, double bound, double tolerance) noexcept nogil:
    """Whether nothing above `bound` can beat the best policy by more than `tolerance`."""
    cdef double best = search.best_cost
    return best <= search.enough or bound >= best * (1 - tolerance if best > 0 else 1 + tolerance)


cdef inline bint is_over(const Search* search) noexcept nogil:
    """Whether the present branch needs no more work."""
    return search.watch.stopped or is_closed(search, search.bound, search.tolerance)


cdef inline double rounding_of(const RowState* row) noexcept nogil:
    """An excess up to this is no excess."""
    return 4 * DBL_EPSILON * row.size


cdef inline double overrun_of(const Search* search, int j) noexcept nogil:
    """Above 0 if the policy that was last added up may break the row.

    A limit's terms are far larger than the limit only where a parent's cancel. Their rounding then
    counts against the policy.
    """
    cdef double allowed = rounding_of(search.states + j)
    if search.rows.targets <= j < search.rows.count - search.rows.has_budget:
        allowed = min(allowed, MOST_OVERRUN * search.rows.constants[j] - allowed)
    return search.states[j].excess - allowed


cdef inline void accumulate(double* total, double* lost, double term) noexcept nogil:
    """Knuth's two-sum, so that a million terms round like one."""
    cdef double value = total[0] + term, taken = value - total[0]
    lost[0] += (total[0] - (value - taken)) + (term - taken)
    total[0] = value


cdef inline double add_up(Search* search, const Choice* policy) noexcept nogil:
    """Set each row's excess, and return the policy's cost."""
    cdef double part, cost = 0, lost = 0
    cdef const Term* term
    cdef RowState* row
    cdef Py_ssize_t i
    cdef int j
    for j in range(search.rows.count):
        row = search.states + j
        row.excess, row.lost, row.size = 0, 0, search.rows.constants[j]
    for i in range(search.size):
        accumulate(&cost, &lost, policy[i].cost)
        term = search.rows.of_item[i].first
        while term < search.rows.of_item[i].end:
            row, part = search.states + term.row, part_of(&policy[i].use, term)
            accumulate(&row.excess, &row.lost, part)
            row.size += fabs(part)
            term += 1
    for j in range(search.rows.count):
        row = search.states + j
        if j >= search.held and search.prices[j] > 0:
            cost += search.prices[j] * (row.excess + row.lost)
        row.excess = row.excess - search.rows.capacity[j] + row.lost
    return cost + lost


cdef inline bint fits(const Search* search) noexcept nogil:
    """Whether the policy that was last added up does."""
    cdef int j
    for j in range(search.held):
        if not overrun_of(search, j) <= 0:
            return False
    return True


cdef inline double priced_excess(const Search* search, const double* prices) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(search.held):
        total += prices[j] * search.states[j].excess
    return total


cdef inline double keep_if_best(Search* search, const Choice* policy) noexcept nogil:
    """Add a policy up, and record it if it fits and is the cheapest so far. Return its cost."""
    cdef double cost = add_up(search, policy)
    if cost < search.best_cost and fits(search):
        search.best_cost = cost
        memcpy(search.best, policy, search.size * sizeof(Choice))
        copy_prices(search, search.best_prices, search.prices)
        search.is_best_exact = policy == search.chooser.last and (
            -priced_excess(search, search.prices) <= SMOOTH_GAP * fabs(cost)
        )
    return cost
