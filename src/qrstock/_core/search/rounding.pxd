"""From the best prices to a policy that fits, and to the proof that no other is much cheaper.

A policy costs the dual's value, plus each choice's reduced cost, plus the price of what it leaves
unused. So a better policy has only choices whose reduced cost is within the gap. Where those can
be listed, one knapsack problem settles the matter.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport free, malloc

from ..items.choice cimport Choice, Choices, Direction, Prices, append, priced_cost
from ..items.chooser cimport can_list, list_choices
from ..watch cimport must_stop
from .knapsack.beam cimport search_beam
from .knapsack.ladder cimport Surroundings
from .knapsack.moves cimport Knapsack, close_knapsack, is_exhausted, open_knapsack, proven_bound
from .master cimport curvature_of
from .menu cimport Menu
from .policy cimport Search, is_closed
from .pricing cimport ColumnSearch, keep_if_best

cdef enum:
    NARROWEST_BEAM = 2
    WIDEST_BEAM_ON_MENUS = 32
    MOST_STEPS = 1 << 17  # the width of a beam times the items
    CHOICES_AN_ITEM = 48  # that are worth listing on average, rather than branching
    EFFORT_BEFORE_A_CHOICE = 50  # that has been spent, for each choice that is listed beyond those
    MOST_CHOICES = 20_000
    EFFORT_OF_A_LISTED_CHOICE = 5


cdef inline double cutoff_of(const Search* search) noexcept nogil:
    """A policy must cost less than this to be worth finding."""
    if search.best.cost == INFINITY:
        return INFINITY
    return search.best.cost - 0.99 * search.tolerance * fabs(search.best.cost)


cdef inline double cutoff_to_close(const Search* search, double bound) noexcept nogil:
    """Any policy that would close the gap to this bound is worth finding too."""
    cdef double closing = bound + 0.99 * search.tolerance * fabs(bound)
    return max(cutoff_of(search), min(closing, search.best.cost))


cdef inline double search_lists(
    ColumnSearch* columns, const Choices* lists, Prices prices, double bound, Py_ssize_t narrowest,
    Py_ssize_t widest,
) noexcept nogil:
    """Search ever more widely, until the best policy is proven. Return a bound on those listed.

    `bound` is one that is already known.
    """
    cdef Search* search = &columns.search
    cdef Prices typical = columns.typical
    cdef Surroundings around = Surroundings(
        prices=prices, scale=Prices(prices.budget + typical.budget, prices.target + typical.target),
        curvature=curvature_of(columns.menus, search.size), cost=columns.cost,
    )
    cdef Knapsack problem
    problem.lists = lists
    problem.size = search.size
    problem.prices = prices
    problem.budget = columns.problem.budget + 4 * DBL_EPSILON * search.budget_scale
    problem.shortfall = columns.problem.shortfall * (1 + 4 * DBL_EPSILON)
    problem.policy = search.spare.choices
    cdef Py_ssize_t width = narrowest
    cdef bint searched
    while width == narrowest or width <= min(widest, MOST_STEPS // search.size):
        problem.cutoff = cutoff_to_close(search, bound)
        if not open_knapsack(&problem):
            break
        searched = search_beam(&problem, &around, width)
        close_knapsack(&problem)
        if not searched:
            break
        if problem.found:
            keep_if_best(columns, problem.policy)
        bound = max(bound, proven_bound(&problem))
        search.effort += problem.effort
        if is_exhausted(&problem) or is_closed(search, bound, search.tolerance):
            break
        if must_stop(search.watch, problem.effort // 10):
            break
        width *= 4
    return bound


cdef inline void round_on_menus(ColumnSearch* columns, Prices prices, double bound) noexcept nogil:
    """Find a good policy among the choices that are already known."""
    cdef Py_ssize_t i, size = columns.search.size
    cdef Choices* lists = <Choices*>malloc(size * sizeof(Choices))
    if lists == NULL:
        return
    for i in range(size):
        lists[i] = Choices(&columns.menus[i].choices[0], columns.menus[i].count, 0)
    search_lists(columns, lists, prices, bound, NARROWEST_BEAM, WIDEST_BEAM_ON_MENUS)
    free(lists)


cdef inline double steps_within(const Direction* direction, double margin) noexcept nogil:
    return 1 + 2 * sqrt(2 * margin) / direction.step


cdef inline double expected_choices(const ColumnSearch* columns, double margin) noexcept nogil:
    """About how many have a reduced cost within the margin. Infinite if they cannot be listed."""
    cdef const Menu* menu
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(columns.search.size):
        if not can_list(&columns.search.chooser, i):
            return INFINITY
        menu = columns.menus + i
        total += steps_within(&menu.response.level, margin) * (
            steps_within(&menu.response.quantity, margin)
        )
    return total


cdef inline bint list_all(
    ColumnSearch* columns, double margin, Choices* lists, Choices* all
) noexcept nogil:
    """Each item's list is a part of `all`. False if one is not complete."""
    cdef Search* search = &columns.search
    cdef const Choice* best
    cdef Py_ssize_t i, first
    for i in range(search.size):
        best = columns.menus[i].choices
        first = all.count
        if not list_choices(
            &search.chooser, i, columns.prices, priced_cost(best, columns.prices) + margin, all
        ):
            # Work that has come to nothing counts too, or every branch might repeat it.
            search.effort += EFFORT_OF_A_LISTED_CHOICE * (all.room - first)
            return False
        if all.count == first and not append(all, best[0]):  # rounding has hidden it
            return False
        lists[i] = Choices(all.each + first, all.count - first, 0)
        search.effort += EFFORT_OF_A_LISTED_CHOICE * (lists[i].count + 2)
        if must_stop(search.watch, 2 + lists[i].count // 2):
            return False
    return True


cdef inline double search_within(
    ColumnSearch* columns, Prices prices, double dual, double margin, double affordable
) noexcept nogil:
    """Search all choices whose reduced cost is within the margin. Return a bound on any policy.

    `dual` is the bound of the menus' own prices.
    """
    cdef Search* search = &columns.search
    cdef Py_ssize_t room = <Py_ssize_t>(4 * affordable)  # an estimate may be low
    cdef double bound = dual
    cdef Choices* lists = <Choices*>malloc(search.size * sizeof(Choices) + room * sizeof(Choice))
    if lists == NULL:
        return bound
    cdef Choices all = Choices(<Choice*>(lists + search.size), 0, room)
    if list_all(columns, margin, lists, &all):
        bound = search_lists(columns, lists, prices, dual, WIDEST_BEAM_ON_MENUS, MOST_STEPS)
        bound = min(bound, dual + margin)
    free(lists)
    return max(bound, dual)


cdef inline double round_on_shortlists(
    ColumnSearch* columns, Prices prices, double dual
) noexcept nogil:
    """Try to close the gap, if the lists would be short. Return a bound on any policy."""
    cdef Search* search = &columns.search
    # Branching often ends sooner than listing. Once it has not, it is worth listing more.
    cdef double affordable = max(
        CHOICES_AN_ITEM * search.size, min(search.effort // EFFORT_BEFORE_A_CHOICE, MOST_CHOICES)
    )
    cdef double margin = cutoff_of(search) - dual, bound = dual
    if margin == INFINITY:
        return bound
    cdef double expected = expected_choices(columns, margin)
    if expected <= affordable:
        return search_within(columns, prices, dual, margin, affordable)
    # A better policy would narrow the gap, and so shorten the lists.
    margin *= affordable / expected / 2
    expected = expected_choices(columns, margin)
    if not (margin > 0 and expected <= affordable):
        return bound
    bound = search_within(columns, prices, dual, margin, affordable)
    margin = cutoff_of(search) - dual
    expected = expected_choices(columns, margin)
    if not is_closed(search, bound, search.tolerance) and expected <= affordable:
        bound = max(bound, search_within(columns, prices, dual, margin, affordable))
    return bound
