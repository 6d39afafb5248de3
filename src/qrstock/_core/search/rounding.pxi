# From the best prices to a policy that fits, and to the proof that no other is much cheaper.
#
# A policy costs the dual's value, plus each choice's reduced cost, plus the price of what it leaves
# unused. So a better policy has only choices whose reduced cost is within the gap. Where those can
# be listed, one knapsack problem settles the matter.

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport free, malloc

from ..items.choice cimport Choice, Choices, Direction, append, priced_cost
from ..items.chooser cimport is_precise
from ..items.items cimport can_list, list_choices
from ..watch cimport must_stop
from .menu cimport Menu

cdef extern from *:
    const double LEAST_MARGIN "3e-7"  # beside the size of a row's terms
    const double WIDEST_MARGIN "0.01"


cdef enum:
    NARROWEST_BEAM = 2
    WIDEST_BEAM_ON_MENUS = 32
    MOST_BEAM_STEPS = 1 << 17  # the width of a beam times its stages
    CORE = 384  # items that the narrowest beam on the menus decides; the rest stay at their best
    CORE_OF_A_ROW = 80  # at least
    CHOICES_AN_ITEM = 48  # that are worth listing on average, rather than branching
    EFFORT_BEFORE_A_CHOICE = 50  # that has been spent, for each choice that is listed beyond those
    MOST_CHOICES = 20_000
    MOST_LISTED = 4_000_000  # choices times the square of the rows
    EFFORT_OF_A_LISTED_CHOICE = 5


cdef inline double cutoff_of(const Search* search) noexcept nogil:
    """A policy must cost less than this to be worth finding."""
    if search.best_cost == INFINITY:
        return INFINITY
    return search.best_cost - 0.99 * search.tolerance * fabs(search.best_cost)


cdef inline double cutoff_to_close(const Search* search, double bound) noexcept nogil:
    """Any policy that would close the gap to this bound is worth finding too."""
    cdef double closing = bound + 0.99 * search.tolerance * fabs(bound)
    return max(cutoff_of(search), min(closing, search.best_cost))


cdef inline bint widen_margins(Search* search) noexcept nogil:
    """Among many rows, the last items to decide cannot always make up for the others.

    Return whether the margins could grow, and might still lead to a better policy.
    """
    cdef double wider, money = 0
    cdef bint has_grown = False
    cdef RowState* row
    cdef int j
    for j in range(search.held):
        row = search.states + j
        wider = min(max(4 * row.margin, LEAST_MARGIN * row.size), WIDEST_MARGIN * row.size)
        has_grown |= wider > 1.5 * row.margin
        row.margin = wider
        money += search.proposed[j] * wider
    return has_grown and search.dual + money < search.best_cost


cdef inline double search_lists(
    Search* search, const Choices* lists, double bound, Py_ssize_t core, Py_ssize_t width,
    Py_ssize_t widest,
) noexcept nogil:
    """Search ever more widely, until the best policy is proven. Return a bound on those listed.

    `bound` is one that is already known.
    """
    cdef Knapsack problem
    cdef bint searched
    while True:
        if not open_knapsack(&problem, search, lists, cutoff_to_close(search, bound), core):
            return bound
        searched = is_closed(search, bound, search.tolerance) or search_beam(&problem, width)
        close_knapsack(&problem)
        if not searched or is_closed(search, bound, search.tolerance):
            return bound
        bound = max(bound, min(problem.least_dropped, problem.cutoff))
        search.effort += problem.effort
        if is_exhausted(&problem) or is_closed(search, bound, search.tolerance):
            return bound
        if must_stop(search.watch, problem.effort // 10):
            return bound
        if problem.is_dead_end and search.held > 2 and widen_margins(search):
            continue
        width, core = 4 * width, 2 * core
        if width > widest or width * problem.stage_count * search.held > 2 * MOST_BEAM_STEPS:
            return bound


cdef inline void round_on_menus(Search* search, bint is_brief) noexcept nogil:
    """Find a good policy among the choices that are already known."""
    cdef Py_ssize_t core = max(CORE // search.held, CORE_OF_A_ROW)
    cdef Py_ssize_t widest = WIDEST_BEAM_ON_MENUS
    # Under one row, each precise z will take up what is left over.
    if is_brief or (is_precise(&search.chooser) and search.held == 1):
        widest = NARROWEST_BEAM
    search_lists(search, search.lists, search.bound, core, NARROWEST_BEAM, widest)


cdef inline double steps_within(const Direction* direction, double margin) noexcept nogil:
    return 1 + 2 * sqrt(2 * margin) / direction.step


cdef inline double expected_choices(const Search* search, double margin) noexcept nogil:
    """About how many have a reduced cost within the margin. Infinite if they cannot be listed."""
    cdef const Menu* menu
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(search.size):
        if not can_list(&search.chooser, i):
            return INFINITY
        menu = search.menus + i
        total += steps_within(&menu.response.level, margin) * (
            steps_within(&menu.response.quantity, margin)
        )
    return total


cdef inline bint list_all(
    Search* search, double margin, Choices* lists, Choices* all
) noexcept nogil:
    """Each item's list is a part of `all`. False if one is not complete."""
    cdef const Choice* best
    cdef Py_ssize_t i, first
    for i in range(search.size):
        best = search.menus[i].choices
        first = all.count
        if not list_choices(
            &search.chooser, i, priced_cost(best, search.chooser.prices[i]) + margin, all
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


cdef inline double search_within(Search* search, double margin, double affordable) noexcept nogil:
    """Search all choices whose reduced cost is within the margin. Return a bound on any policy."""
    cdef Py_ssize_t room = <Py_ssize_t>(4 * affordable)  # an estimate may be low
    cdef double bound = search.dual
    cdef Choices* lists = <Choices*>malloc(search.size * sizeof(Choices) + room * sizeof(Choice))
    if lists == NULL:
        return bound
    cdef Choices all = Choices(<Choice*>(lists + search.size), 0, room)
    if list_all(search, margin, lists, &all):
        bound = search_lists(
            search, lists, bound, search.size, WIDEST_BEAM_ON_MENUS, MOST_BEAM_STEPS
        )
        bound = min(bound, search.dual + margin)
    free(lists)
    return max(bound, search.dual)


cdef inline double round_on_shortlists(Search* search) noexcept nogil:
    """Try to close the gap, if the lists would be short. Return a bound on any policy."""
    # Branching often ends sooner than listing. Once it has not, it is worth listing more.
    cdef double affordable = max(
        CHOICES_AN_ITEM * search.size, min(search.effort // EFFORT_BEFORE_A_CHOICE, MOST_CHOICES)
    )
    affordable = min(affordable, MOST_LISTED // (search.held * search.held))
    cdef double margin = cutoff_of(search) - search.dual, bound = search.dual
    if margin == INFINITY:
        return bound
    cdef double expected = expected_choices(search, margin)
    if expected <= affordable:
        return search_within(search, margin, affordable)
    # A better policy would narrow the gap, and so shorten the lists.
    margin *= affordable / expected / 2
    if not (margin > 0 and expected_choices(search, margin) <= affordable):
        return bound
    bound = search_within(search, margin, affordable)
    margin = cutoff_of(search) - search.dual
    if is_closed(search, bound, search.tolerance) or expected_choices(search, margin) > affordable:
        return bound
    return max(bound, search_within(search, margin, affordable))
